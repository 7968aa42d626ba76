import type { ReactNode } from 'react';
import { type Entry, EntryField, errorAt, listAt, textOf, useChecked } from '../../forms/index.ts';
import { call } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { useOwnAddresses } from '../../links/link-fields.tsx';
import { kindName, listens, pollsUrl } from '../../links/link-form.ts';
import { FormerIds } from '../../models/former-ids.tsx';
import { formatLabels, parseLabels } from '../../models/point-columns.ts';
import { useProtocol } from '../../models/station-fields.tsx';
import { href, navigate } from '../../shell/index.ts';
import { Button, Checkbox, Facts, FieldRow, Panel, TextField, useAction } from '../../ui/index.ts';
import styles from './connect.module.css';
import { allChanges, batchOf, FRAMES, prefixOf, REPORTS } from './plan.ts';
import { PollingFields } from './polling-fields.tsx';
import { refuseRival } from './rival.tsx';
import { StepPage, type StepProps } from './step.tsx';

/** Where a device that reports must be told to send. */
function destinationOf(link: Entry, host: string | undefined): string {
  const scheme = { http: 'http', websocket: 'ws', mqtt: 'mqtt' }[String(link.kind)];
  if (!scheme) return `${host}:${link.port}`;
  const path = scheme === 'mqtt' ? '' : [link.path ?? '/'].flat()[0];
  return `${scheme}${link.tls ? 's' : ''}://${host}:${link.port}${path}`;
}

export function NameStep({ plan, site, update }: StepProps): ReactNode {
  const { link, dtu } = plan;
  const polled = plan.protocol !== REPORTS || pollsUrl(link);
  const protocol = useProtocol(plan.protocol);
  const changes = allChanges(site, plan);
  const batch = batchOf(site, plan);
  const ids = batch.length > 0 ? batch.map(({ id }) => id) : [textOf(plan.device.id)];
  const checked = useChecked(changes);
  const device = {
    entry: plan.device,
    problems: checked.of('devices'),
    onChange: (entry: Entry) => update({ device: entry }),
  };
  const model = plan.model ?? String(plan.draft.id);
  const [host] = useOwnAddresses(link);

  async function save(): Promise<void> {
    await checked.verify();
    if (!plan.linkSaved) await refuseRival(link);
    await call('site.change', { changes });
  }

  async function finish(): Promise<void> {
    await save();
    const { id } = plan.device;
    navigate(
      id === undefined || batch.length > 0 ? href('devices', { link: String(link.id) }) : href(['devices', String(id)]),
    );
  }

  const another = useAction(async () => {
    await save();
    const { id: _id, name: _name, ...shared } = plan.device;
    update({
      step: 'station',
      linkSaved: true,
      model,
      library: undefined,
      device: shared,
      station: {},
      draft: { points: [] },
    });
  });

  return (
    <StepPage
      nextLabel={t('Save and show its values')}
      onNext={finish}
      error={another.error}
      action={
        plan.protocol.startsWith('modbus') &&
        batch.length === 0 && (
          <Button busy={another.busy} onClick={() => another.run()}>
            {t('Save and add another station')}
          </Button>
        )
      }
    >
      <div className={styles.columns}>
        <Panel title={t('The device')}>
          {batch.length > 0 ? (
            <TextField
              label={t('Ids begin with')}
              hint={t('The station follows. Names can be given afterwards, under Devices › Edit many.')}
              value={prefixOf(plan)}
              error={errorAt(device.problems, 'id')}
              onChange={(prefix) => update({ prefix })}
            />
          ) : (
            <FieldRow>
              <EntryField
                {...device}
                setting="id"
                label={t('Device id')}
                hint={polled ? t('Permanent: its history is kept under it.') : t('The id that it gives in its frames.')}
              />
              <EntryField {...device} setting="name" label={t('Name')} hint={t('Optional.')} />
            </FieldRow>
          )}
          <FormerIds devices={ids.map((id) => ({ id, model }))} />
          <EntryField
            {...device}
            setting="tags"
            parse={parseLabels}
            format={formatLabels}
            label={t('Tags')}
            hint={t('Optional, for grouping. Such as: room=A, floor=2')}
          />
          {(pollsUrl(link) || plan.protocol === FRAMES) && (
            <EntryField
              {...device}
              setting="station"
              label={t('Station')}
              hint={t('Only where one address serves several devices.')}
            />
          )}
          {polled && <PollingFields {...device} link={link} protocol={protocol} />}
          {!polled && link.accept === undefined && (
            <Checkbox
              label={t('Also accept any other id that reports here. The id above may then stay empty.')}
              checked={plan.accept}
              onChange={(accept) => update({ accept })}
            />
          )}
        </Panel>
        <Panel title={t('Summary')}>
          <Facts
            facts={[
              [t('Link'), `${link.id} (${kindName(String(link.kind))})`],
              [t('Address'), !listens(link) && (textOf(link.url ?? link.path) || `${link.host}:${link.port}`)],
              [
                t('Set the device to send to'),
                !polled && listens(link) && !!Number(link.port) && <code key="to">{destinationOf(link, host)}</code>,
              ],
              ['DTU', dtu],
              [t('Protocol'), plan.protocol],
              [t('Station'), batch.length === 0 && textOf(plan.station.station)],
              [t('Devices'), batch.length > 0 && ids.join(', ')],
              [t('Model'), model],
              [t('Points'), plan.model === undefined && listAt(plan.draft, 'points').length],
            ]}
          />
        </Panel>
      </div>
    </StepPage>
  );
}
