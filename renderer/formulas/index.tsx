import { SquareFunction } from 'lucide-react';
import { lazy, type ReactNode, Suspense, type SyntheticEvent, useState } from 'react';
import { call } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { FormDialog, IconButton, Loading } from '../ui/index.ts';
import type { FormulaEditorProps } from './formula-editor.tsx';

export type { FormulaSubject } from './names.ts';

const Editor = lazy(() => import('./formula-editor.tsx'));

export function FormulaEditor(props: FormulaEditorProps): ReactNode {
  return (
    <Suspense fallback={<Loading />}>
      <Editor {...props} />
    </Suspense>
  );
}

/** For a form or a grid that shows the formula as a plain field. `onChange` gets only a sound formula, or nothing. */
export function FormulaDialog({ onClose, onChange, ...editor }: FormulaEditorProps & { onClose(): void }): ReactNode {
  const [formula, setFormula] = useState(editor.value);
  async function apply(): Promise<boolean> {
    // The editor shows the fault.
    if (formula.trim() !== '' && (await call('formulas.preview', { ...editor.subject, formula })).problem) return false;
    onChange(formula.trim().replace(/\s*\n\s*/g, ' '));
    return true;
  }
  return (
    <FormDialog
      size="medium"
      title={editor.label}
      submitLabel={t('Use this formula')}
      onSubmit={apply}
      onClose={onClose}
    >
      <FormulaEditor {...editor} focused value={formula} onChange={setFormula} />
    </FormDialog>
  );
}

const stop = (event: SyntheticEvent): void => event.stopPropagation();

export function FormulaButton(props: FormulaEditorProps): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <IconButton small icon={SquareFunction} label={props.label} onClick={() => setOpen(true)} />
      {open && (
        // biome-ignore lint/a11y/noStaticElementInteractions: React would pass the dialog's events on to the grid's row
        <div hidden onClick={stop} onDoubleClick={stop} onMouseDown={stop} onKeyDown={stop} onPaste={stop}>
          <FormulaDialog {...props} onClose={() => setOpen(false)} />
        </div>
      )}
    </>
  );
}
