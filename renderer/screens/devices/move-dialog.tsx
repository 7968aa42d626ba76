import type { ReactNode } from 'react';
import { type Entry, EntryField, EntrySelect, textOf, useEntryForm, withKey, without } from '../../forms/index.ts';
import { storeSecrets } from '../../forms/secrets.tsx';
import {
  type DeviceSummary,
  deviceLabel,
  type OutputOf,
  useModels,
  useQuery,
  useSchemas,
} from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { StationFields, useProtocol } from '../../models/station-fields.tsx';
import { Uses } from '../../models/uses.tsx';
import { Dialog, ErrorNotice, FieldRow, FormDialog, Loading, Notice } from '../../ui/index.ts';

interface MoveProps {
  readonly device: DeviceSummary;
  onClose(): void;
}

function MoveForm({
  device,
  site,
  title,
  onClose,
}: MoveProps & { site: OutputOf<'site.get'>['site']; title: string }): ReactNode {
  const models = useModels() ?? [];
  const stations = useSchemas()?.stations;
  const protocolOf = (entry: Entry): string | undefined =>
    models.find(({ id }) => id === textOf(entry.model))?.protocol;
  const keysOf = (entry: Entry): string[] => Object.keys(stations?.[protocolOf(entry) ?? ''] ?? {});
  const hasDtus = (entry: Entry): boolean =>
    site.links.some(({ id, dtu }) => textOf(id) === textOf(entry.link) && dtu !== undefined);
  const modelOf = (entry: Entry): Entry | undefined => site.models.find(({ id }) => textOf(id) === textOf(entry.model));

  /** Drops what only the old link or model could take. */
  function finish(entry: Entry): Entry {
    const foreign = keysOf({ model: device.model }).filter((key) => !keysOf(entry).includes(key));
    const kept = without(entry, ...foreign, ...(hasDtus(entry) ? [] : ['dtu']));
    const params = Object.entries(entry.params ?? {}).filter(([name]) =>
      Object.hasOwn(modelOf(entry)?.params ?? {}, name),
    );
    return withKey(kept, 'params', params.length > 0 ? Object.fromEntries(params) : undefined);
  }

  const form = useEntryForm({
    section: 'devices',
    saved: site.devices.find(({ id }) => textOf(id) === device.id),
    // A device that a link accepted has no entry in the site file until now.
    start: { id: device.id, model: device.model, link: device.link },
    finish,
  });
  const { entry } = form.fields;
  const protocol = useProtocol(protocolOf(entry));
  const place = (one: Entry): string =>
    JSON.stringify(
      [
        one.link,
        one.dtu,
        ...keysOf(one).map(
          (key) => one[key] ?? modelOf(one)?.[key] ?? stations?.[protocolOf(one) ?? '']?.[key]?.default,
        ),
      ].map(textOf),
    );
  const twin =
    protocol && site.devices.find((other) => textOf(other.id) !== device.id && place(other) === place(form.finished));
  return (
    <FormDialog
      size="large"
      title={title}
      description={t('It keeps its id, name and tags. From now on its commands go to the new place.')}
      submitLabel={t('Move')}
      onSubmit={() => form.save(() => storeSecrets(form.fields.entry))}
      onClose={onClose}
    >
      <FieldRow>
        <EntrySelect
          {...form.fields}
          setting="link"
          label={t('Link')}
          options={site.links.map(({ id, name }) => ({
            value: textOf(id),
            label: deviceLabel({ id: textOf(id), name: textOf(name) }),
          }))}
        />
        {hasDtus(entry) && <EntryField {...form.fields} setting="dtu" label="DTU" />}
        <EntrySelect {...form.fields} setting="model" label={t('Model')} options={models.map(({ id }) => id)} />
      </FieldRow>
      {protocol && <StationFields {...form.fields} protocol={protocol} inherited={modelOf(entry)} />}
      {twin && (
        <Notice tone="warning">{t('{{name}} is this station already.', { name: textOf(twin.name ?? twin.id) })}</Notice>
      )}
      {textOf(entry.model) !== device.model && (
        <>
          <Notice tone="warning">
            {t('Its readings so far stay with the model {{name}}, and so do that model’s alarm rules.', {
              name: device.model,
            })}
          </Notice>
          <Uses things={[{ kind: 'device', id: device.id }]} />
        </>
      )}
    </FormDialog>
  );
}

/** Puts a device on another link, DTU, station or model. */
export function MoveDialog(props: MoveProps): ReactNode {
  const { data, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const title = t('Move {{name}}', { name: deviceLabel(props.device) });
  if (data) return <MoveForm {...props} site={data.site} title={title} />;
  return (
    <Dialog title={title} onClose={props.onClose}>
      {error ? <ErrorNotice error={error} onRetry={refresh} /> : <Loading />}
    </Dialog>
  );
}
