import type { ReactNode } from 'react';
import { type Entry, EntryField, listAt, textOf, useChecked } from '../../forms/index.ts';
import { call } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { useOwnAddresses } from '../../links/link-fields.tsx';
import { kindName, listens } from '../../links/link-form.ts';
import { formatLabels, parseLabels } from '../../models/point-columns.ts';
import { href, navigate } from '../../shell/index.ts';
import { Button, Checkbox, Facts, FieldRow, Panel, useAction } from '../../ui/index.ts';
import styles from './connect.module.css';
import { allChanges, REPORTS } from './plan.ts';
import { PollingFields } from './polling-fields.tsx';
import { StepPage, type StepProps } from './step.tsx';

/** Where a device that reports must be told to send. */
function destinationOf(link: Entry, host: string | undefined): string {
  const scheme = { http: 'http', websocket: 'ws', mqtt: 'mqtt' }[String(link.kind)];
  if (!scheme) return `${host}:${link.port}`;
  const path = scheme === 'mqtt' ? '' : [link.path ?? '/'].flat()[0];
  return `${scheme}${link.tls ? 's' : ''}://${host}:${link.port}${path}`;
}

export function NameStep({ plan, update }: StepProps): ReactNode {
  const { link, dtu } = plan;
  const polled = plan.protocol !== REPORTS;
  const changes = allChanges(plan);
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
    await call('site.change', { changes });
  }

  async function finish(): Promise<void> {
    await save();
    const { id } = plan.device;
    navigate(id === undefined ? href('devices', { link: String(link.id) }) : href(['devices', String(id)]));
  }

  const another = useAction(async () => {
    await save();
    const { id: _id, name: _name, ...shared } = plan.device;
    update({ step: 'station', linkSaved: true, model, device: shared, station: {}, draft: { points: [] } });
  });

  return (
    <StepPage
      nextLabel={t('Save and show its values')}
      onNext={finish}
      error={another.error}
      action={
        plan.protocol.startsWith('modbus') && (
          <Button busy={another.busy} onClick={() => another.run()}>
            {t('Save and add another station')}
          </Button>
        )
      }
    >
      <div className={styles.columns}>
        <Panel title={t('The device')}>
          <FieldRow>
            <EntryField
              {...device}
              setting="id"
              label={t('Device id')}
              hint={polled ? t('Permanent: its history is kept under it.') : t('The id that it gives in its frames.')}
            />
            <EntryField {...device} setting="name" label={t('Name')} hint={t('Optional.')} />
          </FieldRow>
          <EntryField
            {...device}
            setting="tags"
            parse={parseLabels}
            format={formatLabels}
            label={t('Tags')}
            hint={t('Optional, for grouping. Such as: room=A, floor=2')}
          />
          {polled && <PollingFields {...device} link={link} />}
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
              [t('Station'), textOf(plan.station.station)],
              [t('Model'), model],
              [t('Points'), plan.model === undefined && listAt(plan.draft, 'points').length],
            ]}
          />
        </Panel>
      </div>
    </StepPage>
  );
}
