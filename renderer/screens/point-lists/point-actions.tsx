import { Download, Upload } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useRef, useState } from 'react';
import { listAt } from '../../forms/index.ts';
import { call, type InputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { PointActionProps } from '../../models/extensions.tsx';
import { Button, type ChosenFile, Dialog, ErrorNotice, Menu, readChosen, saveFile, useAction } from '../../ui/index.ts';
import { fromBase64 } from './files.ts';

const ImportDialog = lazy(() => import('./import-dialog.tsx'));

type Format = InputOf<'pointLists.write'>['format'];

export function PointAction({ draft, setPoints }: PointActionProps): ReactNode {
  const points = listAt(draft, 'points');
  const picker = useRef<HTMLInputElement>(null);
  const [file, setFile] = useState<ChosenFile>();
  const choose = useAction(async (chosen: File) => setFile(await readChosen(chosen)));
  const save = useAction(async (format: Format) => {
    const written = await call('pointLists.write', { protocol: String(draft.protocol), points: [...points], format });
    saveFile(`${draft.id || 'points'}.${format}`, fromBase64(written.file));
  });
  const failed = choose.error ? choose : save;
  const formats: [Format, string][] = [
    ['xlsx', t('Excel workbook (.xlsx)')],
    ['csv', t('Comma-separated (.csv)')],
    ['tsv', t('Tab-separated (.tsv)')],
  ];

  return (
    <>
      <input
        ref={picker}
        hidden
        type="file"
        accept=".csv,.tsv,.txt,.xlsx,.xlsm,.xls"
        onChange={({ target }) => {
          const [chosen] = target.files ?? [];
          if (chosen) void choose.run(chosen);
          // So that the same file can be chosen again once it is mended.
          target.value = '';
        }}
      />
      <Button icon={Upload} busy={choose.busy} onClick={() => picker.current?.click()}>
        {t('Import a list')}
      </Button>
      <Menu
        label={t('Export')}
        items={formats.map(([format, label]) => ({ label, onSelect: () => save.run(format) }))}
        trigger={
          <Button icon={Download} busy={save.busy} disabled={points.length === 0}>
            {t('Export')}
          </Button>
        }
      />
      <Suspense>
        {file && (
          <ImportDialog
            {...{ draft, file, setPoints }}
            onChooseAgain={() => picker.current?.click()}
            onClose={() => setFile(undefined)}
          />
        )}
      </Suspense>
      {failed.error && (
        <Dialog
          title={choose.error ? t('The file could not be opened') : t('Nothing was exported')}
          onClose={failed.clearError}
        >
          <ErrorNotice error={failed.error} />
        </Dialog>
      )}
    </>
  );
}
