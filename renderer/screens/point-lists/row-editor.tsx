import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { Checkbox, TextField } from '../../ui/index.ts';
import { inWords, type Key, type ListProps, type Row, titleOf } from './list.ts';
import styles from './point-lists.module.css';

interface CellProps {
  readonly label: string;
  readonly value: string;
  onFocus(): void;
  onCorrect(text: string): void;
}

/** The file is read again for each correction, so one is made on leaving the field, or with Enter. */
function CellField({ label, value, onFocus, onCorrect }: CellProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  function finish(): void {
    if (typed !== undefined && typed !== value) onCorrect(typed);
    setTyped(undefined);
  }
  return (
    <TextField
      {...{ label, onFocus }}
      value={typed ?? value}
      onChange={setTyped}
      onBlur={finish}
      onKeyDown={({ key, nativeEvent }) => key === 'Enter' && !nativeEvent.isComposing && finish()}
    />
  );
}

interface RowEditorProps extends Omit<ListProps, 'list'> {
  readonly shown: Row;
  readonly keys: readonly Key[];
  /** Keeps this row in hand, also once it is right. */
  onHold(): void;
}

/** Corrects or skips one row of the preview. The file is not changed. */
export function RowEditor({ shown: { row, point }, keys, overrides, override, onHold }: RowEditorProps): ReactNode {
  const { edits = [], skip = [] } = overrides;
  return (
    <fieldset className={styles.mapping}>
      <legend>{t('Correct row {{row}}', { row })}</legend>
      {keys.map((key) => {
        const edit = edits.find((edit) => edit.row === row && edit.key === key);
        return (
          <CellField
            key={`${row} ${key}`}
            label={titleOf(key)}
            value={edit?.text ?? inWords(point[key])}
            onFocus={onHold}
            onCorrect={(text) => override({ edits: [...edits.filter((other) => other !== edit), { row, key, text }] })}
          />
        );
      })}
      <div className={styles.skip}>
        <Checkbox
          label={t('Skip this row')}
          checked={skip.includes(row)}
          onChange={(on) => {
            onHold();
            override({ skip: on ? [...skip, row] : skip.filter((other) => other !== row) });
          }}
        />
      </div>
    </fieldset>
  );
}
