import { type ReactNode, useState } from 'react';
import {
  asList,
  asNumber,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  freeName,
  textOf,
  useEntryForm,
} from '../../forms/index.ts';
import { useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow, FormDialog, Select } from '../../ui/index.ts';
import { KIND_NAMES, type Server } from './map.ts';

const PORTS = { 'modbus-tcp': 5020, iec104: 2404 };
const COMMON = ['id', 'host', 'allow', 'commandsFrom', 'enabled'];
const OWN = ['port', 'station', 'order', 'commonAddress', 'zone', 'queue', 'selectTimeout', 'maxCommandAge'];

interface Props {
  readonly server: Server | undefined;
  readonly taken: readonly string[];
  onSaved(id: string): void;
  onClose(): void;
}

export function ServerDialog({ server, taken, onSaved, onClose }: Props): ReactNode {
  const [kind, setKind] = useState<Server['kind']>(server?.kind ?? 'modbus-tcp');
  const form = useEntryForm({
    section: 'servers',
    saved: server?.entry,
    start: { id: freeName('scada', taken), kind, port: PORTS[kind] },
    schema: useSchemas()?.servers[kind],
    shown: [...COMMON, ...OWN],
  });
  const { fields } = form;

  function changeKind(chosen: Server['kind']): void {
    const kept: Entry = Object.fromEntries(Object.entries(fields.entry).filter(([key]) => COMMON.includes(key)));
    setKind(chosen);
    fields.onChange({ ...kept, kind: chosen, port: PORTS[chosen] });
  }

  return (
    <FormDialog
      title={server ? t('Edit {{name}}', { name: server.id }) : t('Add a server')}
      description={server && t('Saving disconnects the peers of this server, and drops the events that wait for them.')}
      submitLabel={server ? t('Save') : t('Add the server')}
      onClose={onClose}
      onSubmit={async () => (await form.save()) && onSaved(textOf(form.finished.id))}
    >
      <FieldRow>
        <EntryField {...fields} setting="id" label={t('Name')} />
        <Select
          label={t('Protocol')}
          value={kind}
          disabled={server !== undefined}
          options={(['modbus-tcp', 'iec104'] as const).map((value) => ({ value, label: KIND_NAMES[value] }))}
          onChange={changeKind}
        />
      </FieldRow>
      <FieldRow>
        <EntryField
          {...fields}
          setting="host"
          label={t('Listen on')}
          hint={t('127.0.0.1 is this PC only. 0.0.0.0 is every network.')}
        />
        <EntryField {...fields} setting="port" label={t('Port')} parse={asNumber} />
      </FieldRow>
      <EntryField
        {...fields}
        setting="allow"
        parse={asList}
        label={t('Peers that may connect')}
        hint={t('Addresses or subnets, with commas between them. Empty means any peer.')}
      />
      <EntryField
        {...fields}
        setting="commandsFrom"
        parse={asList}
        label={t('Peers that may send commands')}
        hint={t('Empty means read-only. The protocol has no password, so name only the SCADA itself.')}
      />
      {kind === 'modbus-tcp' ? (
        <FieldRow>
          <EntryField
            {...fields}
            setting="station"
            label={t('Unit id')}
            placeholder={t('Any unit id')}
            parse={asNumber}
          />
          <EntrySelect {...fields} setting="order" label={t('Byte order')} />
        </FieldRow>
      ) : (
        <>
          <FieldRow>
            <EntryField {...fields} setting="commonAddress" label={t('Common address')} parse={asNumber} />
            <EntryField {...fields} setting="zone" label={t('Time zone')} placeholder={t('The zone of the site')} />
            <EntryField {...fields} setting="queue" label={t('Events kept')} parse={asNumber} />
          </FieldRow>
          <FieldRow>
            <EntryField {...fields} setting="selectTimeout" label={t('A select lasts')} />
            <EntryField {...fields} setting="maxCommandAge" label={t('Maximum age of a timed command')} />
          </FieldRow>
        </>
      )}
      <EntryCheckbox {...fields} setting="enabled" label={t('Enabled')} />
    </FormDialog>
  );
}
