import { type ReactNode, useState } from 'react';
import {
  asNumber,
  asText,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  listAt,
  schemaAt,
  textOf,
} from '../../forms/index.ts';
import { pointLabel, useDeviceName, useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, FormDialog } from '../../ui/index.ts';
import { type Server, saveMap, useModelOf } from './map.ts';

/** `server` is as it was when the dialog opened, so that `index` still means the same entry. */
export function EntryDialog({ server, index, onClose }: { server: Server; index: number; onClose(): void }): ReactNode {
  const map = listAt(server.entry, 'map');
  const [entry, setEntry] = useState(map[index] ?? {});
  const model = useModelOf()(entry.device);
  const fields = {
    entry,
    problems: [],
    schema: schemaAt(useSchemas()?.servers[server.kind], 'map'),
    onChange: setEntry,
  };
  const modbus = server.kind === 'modbus-tcp';
  const choices = (items: readonly { name: string; label?: string | undefined }[] = []) => [
    { value: '', label: t('None') },
    ...items.map((item) => ({ value: item.name, label: pointLabel(item) })),
  ];
  const writable = model?.points.filter((point) => point.writable);
  return (
    <FormDialog
      title={t('Edit {{name}}', { name: `${textOf(map[index]?.address)} · ${useDeviceName()(textOf(entry.device))}` })}
      description={t('Saving disconnects the peers of this server, and drops the events that wait for them.')}
      submitLabel={t('Save')}
      onClose={onClose}
      onSubmit={() =>
        saveMap(
          server,
          map.map((old, place) => (place === index ? entry : old)),
        )
      }
    >
      <FieldRow>
        <EntryField {...fields} setting="address" label={t('Address')} parse={modbus ? asText : asNumber} />
        <EntrySelect {...fields} setting="type" label={t('Type')} />
        <EntryField {...fields} setting="scale" label={t('Scale')} parse={asNumber} />
      </FieldRow>
      <FieldRow>
        <EntrySelect {...fields} setting="point" label={t('Point')} options={choices(model?.points)} />
        {modbus ? (
          <EntryField
            {...fields}
            setting="invalid"
            label={t('When stale or bad')}
            placeholder={t('Exception 11')}
            hint={t('A marker to serve instead, such as nan or 0x8000.')}
          />
        ) : (
          <EntryField {...fields} setting="deadband" label={t('Deadband')} parse={asNumber} />
        )}
      </FieldRow>
      <FieldRow>
        <EntrySelect {...fields} setting="onCommand" label={t('Command for on')} options={choices(model?.commands)} />
        <EntrySelect {...fields} setting="offCommand" label={t('Command for off')} options={choices(model?.commands)} />
        <EntrySelect {...fields} setting="write" label={t('Point that is written')} options={choices(writable)} />
      </FieldRow>
      {!modbus && <EntryCheckbox {...fields} setting="select" label={t('Select before operate')} />}
    </FormDialog>
  );
}
