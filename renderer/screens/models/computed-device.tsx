import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, EntryField, freeName, nested, textOf, useEntryForm } from '../../forms/index.ts';
import { useDevices } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, FormDialog } from '../../ui/index.ts';

function DeviceDialog({ model, onClose }: { model: Entry; onClose(): void }): ReactNode {
  const taken = useDevices()?.map(({ id }) => id) ?? [];
  const start = { id: freeName(String(model.id), taken), model: model.id };
  const form = useEntryForm({ section: 'devices', start, shown: ['id', 'name', 'params'] });
  return (
    <FormDialog
      title={t('Add a computed device')}
      submitLabel={t('Add the device')}
      onSubmit={() => form.save()}
      onClose={onClose}
    >
      <EntryField {...form.fields} setting="id" label={t('Id')} />
      <EntryField {...form.fields} setting="name" label={t('Name')} />
      {Object.entries(model.params ?? {}).map(([name, usual]) => (
        <EntryField
          key={name}
          {...nested(form.fields, 'params')}
          setting={name}
          label={name}
          placeholder={textOf(usual)}
        />
      ))}
    </FormDialog>
  );
}

/** A computed device has no link, so the wizard has nothing to ask. `model` is undefined until it is saved. */
export function AddComputedDevice({ model }: { model: Entry | undefined }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button icon={Plus} disabled={!model} onClick={() => setOpen(true)}>
        {t('Add a computed device')}
      </Button>
      {open && model && <DeviceDialog model={model} onClose={() => setOpen(false)} />}
    </>
  );
}
