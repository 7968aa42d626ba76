import type { Completion, CompletionSource } from '@codemirror/autocomplete';
import type { Dialect, SqlTable } from './dialects.ts';

const PSEUDO_COLUMNS = ['tbname', '_wstart', '_wend', '_wduration', '_irowts'];

/** Names go in with their quotes. Columns are those of the tables that the query names, or else of all. */
export function completeNames(
  dialect: Dialect,
  tables: readonly SqlTable[],
  ownFunctions: readonly { name: string }[],
): CompletionSource {
  return (context) => {
    const word = context.matchBefore(/[\p{L}\p{M}\p{N}_]*/u);
    if (!word || context.state.sliceDoc(0, word.from).split("'").length % 2 === 0) return null;
    const quote = dialect.name('').charAt(0);
    const opened =
      context.state.sliceDoc(context.state.doc.lineAt(word.from).from, word.from).split(quote).length % 2 === 0;
    if (opened && context.state.sliceDoc(word.from - 1, word.from) !== quote) return null;
    if (!context.explicit && !opened && /^\d*$/.test(word.text)) return null;
    const quoted = (name: string, more: Partial<Completion>): Completion => ({
      label: name,
      ...more,
      apply(view, _, from, to) {
        const closed = opened && view.state.sliceDoc(to, to + 1) === quote;
        const [start, insert] = [from - Number(opened), dialect.name(name)];
        view.dispatch({
          changes: { from: start, to: to + Number(closed), insert },
          selection: { anchor: start + insert.length },
          userEvent: 'input.complete',
        });
      },
    });
    const text = context.state.doc.toString().toLowerCase();
    const named = tables.filter(({ name }) => text.includes(name.toLowerCase()));
    const columns = new Map(
      (named.length > 0 ? named : tables).flatMap((table) => table.columns).map((column) => [column.name, column]),
    );
    const functions = opened ? [] : [...ownFunctions.map(({ name }) => name), ...dialect.functions];
    return {
      from: word.from,
      validFor: /^[\p{L}\p{M}\p{N}_]*$/u,
      options: [
        ...tables.map(({ name }) => quoted(name, { type: 'class', boost: 2 })),
        ...Array.from(columns.values(), ({ name, type }) => quoted(name, { type: 'property', detail: type, boost: 3 })),
        ...functions.map((name) => ({ label: name, type: 'function', detail: '()', apply: `${name}(`, boost: 1 })),
        ...(dialect.id === 'tdengine' && !opened ? PSEUDO_COLUMNS : []).map((label) => ({ label, type: 'property' })),
      ],
    };
  };
}
