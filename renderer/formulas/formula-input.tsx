import { autocompletion, closeCompletion, completionStatus } from '@codemirror/autocomplete';
import { bracketMatching } from '@codemirror/language';
import { Compartment, EditorState, Prec } from '@codemirror/state';
import { Decoration, EditorView, keymap } from '@codemirror/view';
import { minimalSetup } from 'codemirror';
import { type ReactNode, type RefObject, useEffect, useEffectEvent, useRef } from 'react';
import { t } from '../i18n/index.ts';
import { completionOf, type Names } from './names.ts';

const theme = EditorView.theme({
  '&': { border: 'var(--border)', borderRadius: 'var(--radius)', background: 'var(--surface)' },
  '&.cm-editor:focus-within': { outline: '2px solid var(--accent)', outlineOffset: '-1px' },
  '.cm-content': { minHeight: '4rem' },
  '.cm-scroller': {
    fontFamily: 'var(--font-mono)',
    lineHeight: '1.5',
    fontVariantLigatures: 'none',
    maxHeight: '10rem',
  },
  '.cm-cursor': { borderColor: 'var(--text)' },
  '.cm-selectionBackground': { background: 'var(--accent-soft) !important' },
  '.cm-tooltip': { background: 'var(--surface-raised)', border: 'var(--border)', boxShadow: 'var(--shadow)' },
  '.cm-tooltip-autocomplete > ul > li[aria-selected]': { background: 'var(--selected)', color: 'var(--text)' },
  '.cm-fault': { textDecoration: 'underline wavy var(--danger)', textUnderlineOffset: '3px' },
});

const fault = new Compartment();
const FAULT = Decoration.mark({ class: 'cm-fault' });

interface FormulaInputProps {
  readonly view: RefObject<EditorView | undefined>;
  readonly label: string;
  readonly focused: boolean | undefined;
  readonly text: string;
  readonly names: Names;
  readonly problem: { readonly from: number; readonly to: number } | undefined;
  onChange(text: string): void;
}

/** Tab leaves it and Enter submits its form, as in any field. */
export function FormulaInput({ view, label, focused, text, names, problem, onChange }: FormulaInputProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const changed = useEffectEvent(onChange);
  const current = useEffectEvent(() => ({ text, names }));
  useEffect(() => {
    const submit = (): boolean => {
      parent.current?.closest('form')?.requestSubmit();
      return true;
    };
    const editor = new EditorView({
      parent: parent.current ?? undefined,
      doc: current().text,
      selection: { anchor: current().text.length },
      extensions: [
        autocompletion({ override: [completionOf(() => current().names)], icons: false }),
        Prec.high(keymap.of([{ key: 'Enter', run: submit }])),
        minimalSetup,
        bracketMatching(),
        theme,
        fault.of([]),
        EditorState.phrases.of({ Completions: t('Completions') }),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({
          'aria-label': label,
          tabindex: '0',
          ...(focused && { 'data-autofocus': '' }),
        }),
        EditorView.updateListener.of((update) => update.docChanged && changed(update.state.doc.toString())),
      ],
    });
    view.current = editor;
    if (focused) editor.focus();
    // A dialog hears Escape first, and would close with the list of completions.
    const closeList = (event: KeyboardEvent): void => {
      if (event.key !== 'Escape' || completionStatus(editor.state) !== 'active') return;
      event.stopPropagation();
      closeCompletion(editor);
    };
    window.addEventListener('keydown', closeList, true);
    return () => {
      window.removeEventListener('keydown', closeList, true);
      editor.destroy();
    };
  }, [view, label, focused]);

  useEffect(() => {
    const editor = view.current;
    if (editor && editor.state.doc.toString() !== text)
      editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
  }, [view, text]);

  const { from, to = 0 } = problem ?? {};
  useEffect(() => {
    const marks = EditorView.decorations.compute(['doc'], ({ doc: { length } }) => {
      if (from === undefined || length === 0) return Decoration.none;
      const start = Math.min(from, length - 1);
      return Decoration.set(FAULT.range(start, Math.min(length, Math.max(to, start + 1))));
    });
    view.current?.dispatch({ effects: fault.reconfigure(marks) });
  }, [view, from, to]);

  return <div ref={parent} />;
}
