import { autocompletion } from '@codemirror/autocomplete';
import { keywordCompletionSource, SQLDialect } from '@codemirror/lang-sql';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { Compartment, EditorState, Prec } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { minimalSetup } from 'codemirror';
import { type ReactNode, type RefObject, useEffect, useEffectEvent, useRef } from 'react';
import { t } from '../../i18n/index.ts';
import styles from './analysis.module.css';
import { completeNames } from './completion.ts';
import type { Dialect, SqlTable } from './dialects.ts';

const KEYWORDS =
  'all and as asc between by case desc distinct else end false from group having in interval is join left like limit not null offset on or order partition select then true union when where with';

const LANGUAGES = {
  local: SQLDialect.define({
    keywords: `${KEYWORDS} asof day filter hour ignore minute nulls over qualify second timestamp using window`,
  }),
  tdengine: SQLDialect.define({
    keywords: `${KEYWORDS} count_window describe event_window every fill linear prev range session show sliding start state_window`,
    identifierQuotes: '`',
    backslashEscapes: true,
    doubleQuotedStrings: true,
  }),
};

const theme = EditorView.theme({
  '&': { height: '100%', fontSize: 'var(--text-md)' },
  '&.cm-editor:focus-within': { outline: '2px solid var(--accent)', outlineOffset: '-2px' },
  '.cm-scroller': { fontFamily: 'var(--font-mono)', lineHeight: '1.5', fontVariantLigatures: 'none' },
  '.cm-gutters': { background: 'var(--surface-sunken)', color: 'var(--text-muted)', borderColor: 'var(--line)' },
  '.cm-cursor': { borderColor: 'var(--text)' },
  '.cm-placeholder': { color: 'var(--text-muted)' },
  '.cm-selectionBackground': { background: 'var(--accent-soft) !important' },
  '.cm-tooltip': { background: 'var(--surface-raised)', border: 'var(--border)', boxShadow: 'var(--shadow)' },
  '.cm-tooltip-autocomplete > ul > li[aria-selected]': { background: 'var(--selected)', color: 'var(--text)' },
  '.tok-keyword': { color: 'var(--accent)' },
  '.tok-string, .tok-number, .tok-bool': { color: 'var(--series-3)' },
  '.tok-comment': { color: 'var(--text-muted)' },
});

const language = new Compartment();

interface EditorProps {
  readonly view: RefObject<EditorView | undefined>;
  readonly text: string;
  readonly dialect: Dialect;
  readonly tables: readonly SqlTable[] | undefined;
  readonly functions: readonly { name: string }[] | undefined;
  onChange(text: string): void;
  onRun(): void;
}

/** Tab is not bound, so it leaves the editor as it leaves any field. */
export function Editor({ view, text, dialect, tables, functions, onChange, onRun }: EditorProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const changed = useEffectEvent(onChange);
  const run = useEffectEvent(() => {
    onRun();
    return true;
  });
  const firstText = useEffectEvent(() => text);
  useEffect(() => {
    const editor = new EditorView({
      parent: parent.current ?? undefined,
      doc: firstText(),
      extensions: [
        Prec.highest(keymap.of([{ key: 'Mod-Enter', run: () => run() }])),
        syntaxHighlighting(classHighlighter),
        minimalSetup,
        lineNumbers(),
        bracketMatching(),
        theme,
        language.of([]),
        placeholder(t('Write a SELECT, or start from an example.')),
        EditorState.phrases.of({ Completions: t('Completions') }),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'SQL', tabindex: '0' }),
        EditorView.updateListener.of((update) => update.docChanged && changed(update.state.doc.toString())),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, [view]);

  // Schemas are fetched again and again, and a needless change would close the list of completions.
  const names = JSON.stringify([tables ?? [], functions ?? []]);
  useEffect(() => {
    const sql = LANGUAGES[dialect.id];
    const [tables, functions] = JSON.parse(names);
    const override = [completeNames(dialect, tables, functions), keywordCompletionSource(sql, true)];
    view.current?.dispatch({
      effects: language.reconfigure([sql.language, autocompletion({ override, icons: false })]),
    });
  }, [view, dialect, names]);

  useEffect(() => {
    const editor = view.current;
    if (editor && editor.state.doc.toString() !== text)
      editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
  }, [view, text]);

  return <div ref={parent} className={styles.editor} />;
}
