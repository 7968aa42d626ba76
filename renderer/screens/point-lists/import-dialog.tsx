import { FolderOpen } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { listAt } from '../../forms/index.ts';
import { useConnected, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { PointActionProps } from '../../models/extensions.tsx';
import { Button, type ChosenFile, Dialog, ErrorNotice, Loading, Segmented, Spacer } from '../../ui/index.ts';
import { ColumnMapping } from './column-mapping.tsx';
import { FileProblems } from './file-problems.tsx';
import { FileSettings } from './file-settings.tsx';
import type { Overrides, PointList } from './list.ts';
import styles from './point-lists.module.css';
import { Preview } from './preview.tsx';

interface ImportProps extends PointActionProps {
  readonly file: ChosenFile;
  onChooseAgain(): void;
  onClose(): void;
}

export default function ImportDialog({ draft, file, setPoints, onChooseAgain, onClose }: ImportProps): ReactNode {
  const before = listAt(draft, 'points');
  const [mode, setMode] = useState<'add' | 'replace'>('add');
  const kept = mode === 'add' ? before : [];
  // What was chosen for a file holds when it is fixed and read again, but for corrections, whose rows may have moved.
  const [chosen, setChosen] = useState<{ file: ChosenFile; overrides: Overrides }>();
  const { edits: _edits, skip: _skip, ...lasting } = chosen?.file.name === file.name ? chosen.overrides : {};
  const overrides: Overrides = chosen?.file === file ? chosen.overrides : lasting;
  const override = (changes: Overrides): void => setChosen({ file, overrides: { ...overrides, ...changes } });

  const { data, error, refresh } = useQuery('pointLists.read', {
    file: file.base64,
    overrides,
    model: { ...draft, protocol: String(draft.protocol), points: kept.map(({ name }) => ({ name })) },
  });
  // The last reading stays in view while the next is made, but only the present one can be imported.
  const [list, setList] = useState<PointList>();
  if (data && data !== list) setList(data);
  const waiting = useConnected() && !data && !error;
  const ready = data?.problems.length === 0;
  const count = list?.rows.length ?? 0;
  const listed = new Set(list?.rows.map(({ point }) => point.name));
  const dropped = before.filter(({ name }) => !listed.has(String(name))).length;

  function take(): void {
    if (!ready) return;
    setPoints([...kept, ...data.rows.map(({ point }) => point)]);
    onClose();
  }

  return (
    <Dialog
      size="large"
      title={t('Import points from {{name}}', { name: file.name })}
      onClose={onClose}
      footer={
        <>
          <Button icon={FolderOpen} onClick={onChooseAgain}>
            {t('Choose the file again')}
          </Button>
          {before.length > 0 && (
            <Segmented<'add' | 'replace'>
              label={t('The points that the model has')}
              value={mode}
              options={[
                { value: 'add', label: t('Add to its points') },
                { value: 'replace', label: t('Replace its points') },
              ]}
              onChange={setMode}
            />
          )}
          {mode === 'replace' && ready && dropped > 0 && (
            <span role="status" className={styles.aside}>
              {t('Removes {{count, number}} that are not in the list', { count: dropped })}
            </span>
          )}
          <Spacer />
          <Button onClick={onClose}>{t('Cancel')}</Button>
          <Button variant="primary" busy={waiting} disabled={!ready} onClick={take}>
            {count > 0 ? t('Import {{count, number}} points', { count }) : t('Import')}
          </Button>
        </>
      }
    >
      <ErrorNotice error={error} onRetry={refresh} />
      {!list && !error && <Loading />}
      {list && (
        <div className={styles.reading} aria-busy={waiting}>
          <FileSettings {...{ list, overrides, override }} />
          <ColumnMapping {...{ list, overrides, override }} />
          <FileProblems {...{ list, overrides, override }} />
          {list.rows.length + list.skipped.length > 0 && <Preview {...{ list, overrides, override }} />}
        </div>
      )}
    </Dialog>
  );
}
