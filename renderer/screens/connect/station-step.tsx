import { ListPlus, ScanSearch } from 'lucide-react';
import { type ReactNode, useContext, useState } from 'react';
import { type Entry, withKey } from '../../forms/index.ts';
import { storeSecrets } from '../../forms/secrets.tsx';
import { call, type OutputOf, useTask } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { StationFields, useProtocol } from '../../models/station-fields.tsx';
import { Button, ErrorNotice, Notice, Panel, Progress, Row, TextField } from '../../ui/index.ts';
import styles from './connect.module.css';
import { adviceFor, ConnectionTest } from './connection-test.tsx';
import { FindAddress } from './find-address.tsx';
import { devicesOnLine, lineOf, scanOf, spokenOn, takenStations, whereOf } from './plan.ts';
import { ProtocolSelect } from './protocol-select.tsx';
import { Moves, StepPage, type StepProps } from './step.tsx';

type Found = OutputOf<'probe.scan'>;

/** More than a real line has, when every number that was asked answers. */
const SUSPICIOUSLY_MANY = 40;

function Scan({ plan, site, update }: StepProps): ReactNode {
  const [from, setFrom] = useState('1');
  const [to, setTo] = useState('247');
  const [timeout, setWait] = useState(plan.dtu === undefined ? '200ms' : '1s');
  const where = { ...whereOf(plan), station: withKey(plan.station, 'station', undefined) };
  const scan = useTask<Found>(where);
  const { stations = [], garbled = [] } = scanOf(plan) ?? {};
  const taken = takenStations(site, plan);
  const free = stations.filter((station) => !taken.has(station));
  const { next } = useContext(Moves);
  const of = lineOf(plan);

  const start = (): Promise<void> =>
    scan.run(({ signal, onProgress }) => {
      update({ scan: undefined, addAll: false });
      return call(
        'probe.scan',
        { ...where, from, to, timeout },
        {
          signal,
          onProgress(progress) {
            onProgress?.(progress);
            update({ scan: { ...(progress.detail as Found), of } });
          },
        },
      ).then((found) => {
        update({ scan: { ...found, of } });
        return found;
      });
    });

  return (
    <Panel title={t('Scan for stations')}>
      <div className={styles.inline}>
        <TextField label={t('From station')} inputMode="numeric" value={from} onChange={setFrom} />
        <TextField label={t('To station')} inputMode="numeric" value={to} onChange={setTo} />
        <TextField label={t('Wait for each')} value={timeout} onChange={setWait} />
        <Button icon={ScanSearch} busy={scan.busy} onClick={start}>
          {t('Scan')}
        </Button>
      </div>
      {scan.busy && (
        <Progress
          label={t('Scanning…')}
          done={scan.progress?.done}
          total={scan.progress?.total}
          onCancel={scan.cancel}
        />
      )}
      {plan.scan && !scanOf(plan) && (
        <Notice>{t('The connection has changed since the last scan. Scan again.')}</Notice>
      )}
      {stations.length > 0 && (
        <>
          <p>{t('These answer. Pick the one to connect.')}</p>
          <Row className={styles.found}>
            {stations.map((station) => (
              <Button
                key={station}
                aria-pressed={station === plan.station.station}
                disabled={taken.has(station)}
                onClick={() => update({ station: { ...plan.station, station } })}
              >
                {t('Station {{station}}', { station })}
                {taken.has(station) && ` (${taken.get(station)})`}
              </Button>
            ))}
          </Row>
          {free.length > 1 && (
            <Row>
              <Button
                icon={ListPlus}
                disabled={scan.busy}
                onClick={() => {
                  // Addresses are tried on the first of them.
                  update({ addAll: true, station: { ...plan.station, station: free[0] } });
                  next();
                }}
              >
                {t('Add all ({{count, number}})', { count: free.length })}
              </Button>
              <span className="muted">{t('For devices of one kind.')}</span>
            </Row>
          )}
        </>
      )}
      {stations.length > SUSPICIOUSLY_MANY && (
        <Notice>{t('This may be one device that answers to every number. Then station 1 will do.')}</Notice>
      )}
      {garbled.length > 0 && (
        <Notice
          tone="warning"
          title={t('Unreadable answers at {{stations}}', { stations: garbled.slice(0, 12).join(', ') })}
        >
          {adviceFor(plan, 'garbled')}
        </Notice>
      )}
      {scan.output && stations.length + garbled.length === 0 && (
        <Notice tone="warning" title={t('No station answered')}>
          {adviceFor(plan, 'silent')}
        </Notice>
      )}
      <ErrorNotice error={scan.error} />
    </Panel>
  );
}

export function StationStep(props: StepProps): ReactNode {
  const { plan, site, update } = props;
  const protocol = useProtocol(plan.protocol);
  const inherited = site.models.find(({ id }) => String(id) === plan.model);
  const { station } = plan;
  const number = (settings: Entry): number => Number(settings.station ?? inherited?.station ?? 1);
  const twin =
    (protocol?.scans || protocol?.identifies) &&
    devicesOnLine(site, plan.link, plan.dtu).find((one) => number(one) === number(station));
  // A meter answers only in its own edition, which its model may know.
  const asked = {
    ...plan,
    station: { ...withKey({}, 'version', (inherited ?? plan.library?.model)?.version), ...station },
  };

  async function check(): Promise<void> {
    if (!protocol) return;
    update({ addAll: false });
    if (protocol.identifies && (station.station ?? inherited?.station) === undefined)
      throw new Error(t("Find the meter's address, or type it as its station."));
    const found = scanOf(plan)?.stations ?? [];
    const inDoubt = twin || (found.length > 0 && !found.includes(number(station)));
    if (station.station === undefined && inDoubt) throw new Error(t('Pick a station, or type its number.'));
    await storeSecrets(station);
    // It rejects when a setting is wrong.
    await call('probe.checkAddress', { protocol: protocol.name, station, address: '' });
  }

  return (
    <StepPage onNext={check}>
      <div className={styles.halves}>
        {protocol?.scans && <Scan {...props} />}
        {protocol?.identifies && (
          <FindAddress plan={asked} onFound={(found) => update({ station: { ...station, station: found } })} />
        )}
        <Panel title={t('The device')}>
          {plan.linkSaved && <ProtocolSelect {...props} locked={!!spokenOn(site, plan.link, plan.dtu)} />}
          {protocol && (
            <>
              <StationFields
                {...{ protocol, inherited }}
                entry={station}
                problems={[]}
                onChange={(changed) => update({ station: changed })}
              />
              {twin && station.station !== undefined && (
                <Notice tone="warning">{t('{{name}} is this station already.', { name: String(twin.id) })}</Notice>
              )}
              <ConnectionTest plan={asked} askDevice />
            </>
          )}
        </Panel>
      </div>
    </StepPage>
  );
}
