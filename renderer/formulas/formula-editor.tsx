import type { EditorView } from '@codemirror/view';
import { type ReactNode, useRef } from 'react';
import { useConnected, useQuery, useSettled } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { ErrorNotice, Stack, Status } from '../ui/index.ts';
import { FormulaInput } from './formula-input.tsx';
import styles from './formulas.module.css';
import { type FormulaSubject, useNames } from './names.ts';
import { Picker } from './picker.tsx';

export interface FormulaEditorProps {
  readonly label: string;
  readonly value: string;
  /** It takes the focus when it appears. */
  readonly focused?: boolean;
  readonly subject: FormulaSubject;
  onChange(formula: string): void;
}

/** The one editor of formulas: completion, a picker, the place of a fault and the live result. */
export default function FormulaEditor({ label, value, focused, subject, onChange }: FormulaEditorProps): ReactNode {
  const view = useRef<EditorView>(undefined);
  const names = useNames(subject);
  const connected = useConnected();
  const formula = useSettled(value, 200);
  const preview = useQuery(
    'formulas.preview',
    { ...subject, formula },
    { every: 1000, enabled: formula.trim() !== '' },
  );
  const { problem, result, device } = (formula === value && !preview.error && preview.data) || {};

  function insert(text: string): void {
    view.current?.dispatch(view.current.state.replaceSelection(text));
    view.current?.focus();
  }

  function outcome(): ReactNode {
    if (!connected) return <Status tone="warning">{t('No result while the gateway is lost')}</Status>;
    if (problem) {
      return (
        <Status tone="danger">
          {t('At character {{place}}: {{problem}}', { place: problem.from + 1, problem: problem.message })}
        </Status>
      );
    }
    if (!result) return <span className="muted">{t('Ctrl+Space lists what can be named.')}</span>;
    return (
      <>
        <span className="muted">
          {device === undefined ? t('Result now') : t('Result now for {{device}}', { device })}
        </span>
        {result.value !== null && (
          <strong className={result.quality === 'good' ? undefined : 'muted'}>{String(result.value)}</strong>
        )}
        {result.quality !== 'good' && <Status tone="warning">{result.reason}</Status>}
      </>
    );
  }

  return (
    <Stack>
      <FormulaInput {...{ view, label, focused, names, problem, onChange }} text={value} />
      <div className={styles.result} data-testid="formula-result">
        {outcome()}
      </div>
      <ErrorNotice error={preview.error} />
      <Picker names={names} onPick={insert} />
    </Stack>
  );
}
