import { SlidersHorizontal } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, EntryCheckbox, EntryField, useEntryForm } from '../../forms/index.ts';
import { storeSecrets } from '../../forms/secrets.tsx';
import { useQuery, useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { StationFields, useProtocol } from '../../models/station-fields.tsx';
import type { DeviceProps } from '../../shell/index.ts';
import { Button, FormDialog } from '../../ui/index.ts';
import { FRAMES, type SiteData } from './plan.ts';
import { PollingFields } from './polling-fields.tsx';

function PollingDialog({ site, saved, onClose }: { site: SiteData; saved: Entry; onClose(): void }): ReactNode {
  const form = useEntryForm({ section: 'devices', saved, schema: useSchemas()?.devices });
  const device = form.fields;
  const { entry } = device;
  const model = site.models.find(({ id }) => String(id) === String(entry.model));
  const protocol = useProtocol(model?.protocol);
  return (
    <FormDialog
      size="large"
      title={
        protocol?.mode === 'session'
          ? t('Communication with {{name}}', { name: String(entry.id) })
          : t('Polling of {{name}}', { name: String(entry.id) })
      }
      submitLabel={t('Save')}
      onSubmit={() => form.save(() => storeSecrets(form.fields.entry))}
      onClose={onClose}
    >
      <PollingFields
        {...device}
        protocol={protocol}
        link={site.links.find(({ id }) => String(id) === String(entry.link))}
      />
      {protocol && <StationFields {...device} protocol={protocol} inherited={model} />}
      {model?.protocol === FRAMES && <EntryField {...device} setting="station" label={t('Station')} />}
      <EntryCheckbox {...device} setting="enabled" label={t('In service: it is polled and takes commands')} />
    </FormDialog>
  );
}

export default function PollingSettings({ device, model }: DeviceProps): ReactNode {
  const [open, setOpen] = useState(false);
  const offered = (model.mode === 'polled' || model.mode === 'session') && device.declared;
  const site = useQuery('site.get', {}, { on: ['site'], enabled: offered }).data?.site;
  const saved = site?.devices.find(({ id }) => String(id) === device.id);
  if (!offered) return null;
  return (
    <>
      <Button icon={SlidersHorizontal} onClick={() => setOpen(true)}>
        {model.mode === 'session' ? t('Communication') : t('Polling')}
      </Button>
      {open && site && saved && <PollingDialog {...{ site, saved }} onClose={() => setOpen(false)} />}
    </>
  );
}
