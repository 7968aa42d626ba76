import { Download, Upload } from 'lucide-react';
import { lazy, type ReactNode, Suspense, useRef, useState } from 'react';
import { call } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { ModelActionProps } from '../../models/extensions.tsx';
import { href } from '../../shell/index.ts';
import { Button, Dialog, ErrorNotice, IconButton, saveFile, useAction } from '../../ui/index.ts';

const ImportDialog = lazy(() => import('./import-dialog.tsx'));

export function editorHref({ entry }: ModelActionProps): string | undefined {
  return entry.protocol === 'frames' ? href(['designer', String(entry.id)]) : undefined;
}

export function ListAction(): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const [file, setFile] = useState<File>();
  return (
    <>
      <input
        ref={input}
        hidden
        type="file"
        accept=".yaml,.yml,.json"
        onChange={({ target }) => {
          setFile(target.files?.[0]);
          // Or the same file, once corrected, could not be chosen again.
          target.value = '';
        }}
      />
      <Button icon={Upload} onClick={() => input.current?.click()}>
        {t('Import a model file')}
      </Button>
      <Suspense>{file && <ImportDialog file={file} onClose={() => setFile(undefined)} />}</Suspense>
    </>
  );
}

export function ModelAction({ entry }: ModelActionProps): ReactNode {
  const name = String(entry.id);
  const label = t('Export {{name}} as a model file', { name });
  const save = useAction(async () =>
    saveFile(`${name}.model.yaml`, (await call('models.export', { ids: [name] })).text),
  );
  return (
    <>
      <IconButton small icon={Download} label={label} busy={save.busy} onClick={() => save.run()} />
      {save.error && (
        <Dialog title={label} onClose={save.clearError}>
          <ErrorNotice error={save.error} />
        </Dialog>
      )}
    </>
  );
}
