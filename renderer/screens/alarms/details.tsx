import { Bell, BellOff, ChartLine } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Alarm } from '../../alarms/current.ts';
import { Cause, PriorityBadge, Source, State, titleOf } from '../../alarms/words.tsx';
import { trendHref } from '../../charts/pens.ts';
import { MINUTE } from '../../charts/scales.ts';
import { useCan, useConnected, useDevices, useQuery } from '../../gateway/index.ts';
import { actorName, formatDateTime, t } from '../../i18n/index.ts';
import {
  Button,
  Dialog,
  ErrorNotice,
  Facts,
  LinkButton,
  Notice,
  Spacer,
  TextField,
  useAction,
} from '../../ui/index.ts';
import { acknowledge, ShelveDialog, unshelve } from './actions.tsx';

interface DetailsProps {
  /** As it was when it was chosen, from a list or from the journal. */
  readonly alarm: Alarm;
  onClose(): void;
}

const signed = (signature: Alarm['acknowledged']): string | undefined =>
  signature && [formatDateTime(signature.at), actorName(signature.by), signature.note].filter(Boolean).join(' · ');

/** It follows one occurrence. A later one is only offered, so that nobody acknowledges what they have not read. */
export function Details({ alarm: chosen, onClose }: DetailsProps): ReactNode {
  const [note, setNote] = useState('');
  const [shelving, setShelving] = useState(false);
  const [alarm, setAlarm] = useState(chosen);
  const list = useQuery('alarms.list', { key: chosen.key }, { on: ['alarm'] });
  const known = useConnected() && list.fresh && !list.error;
  const latest = list.data?.alarms[0];
  const listed = known && latest?.id === alarm.id;
  if (listed && latest !== alarm) setAlarm(latest);
  const isOperator = useCan('operator');
  const unshelving = useAction(() => unshelve([alarm]));
  const canAct = isOperator && listed && !alarm.shelved;
  const waiting = canAct && !alarm.acknowledged;
  const action = useAction(() => acknowledge([alarm], note).then(onClose));
  const device = useDevices()?.find(({ id }) => id === alarm.device);
  const raised = Date.parse(alarm.deviceAt ?? alarm.raisedAt);
  const trend =
    device &&
    alarm.point &&
    trendHref({
      pens: [{ model: device.model, point: alarm.point, by: 'device', devices: [device.id] }],
      period: { from: raised - 5 * MINUTE, to: raised + 5 * MINUTE },
    });
  if (shelving) return <ShelveDialog alarms={[alarm]} onClose={onClose} />;
  const state = listed ? <State alarm={alarm} /> : known ? t('No longer listed') : t('Unknown');
  return (
    <Dialog
      size="medium"
      title={titleOf(alarm)}
      onClose={onClose}
      onSubmit={() => waiting && action.run()}
      footer={
        <>
          {trend && (
            <LinkButton icon={ChartLine} href={trend} onClick={onClose}>
              {t('Trend around it')}
            </LinkButton>
          )}
          <Spacer />
          {canAct && (
            <Button icon={BellOff} onClick={() => setShelving(true)}>
              {t('Shelve…')}
            </Button>
          )}
          {listed && alarm.shelved && isOperator && (
            <Button icon={Bell} busy={unshelving.busy} onClick={unshelving.run}>
              {t('Unshelve')}
            </Button>
          )}
          {waiting && (
            <Button type="submit" variant="primary" busy={action.busy}>
              {t('Acknowledge')}
            </Button>
          )}
        </>
      }
    >
      {known && latest && !listed && (
        <Notice
          tone="warning"
          action={
            <Button small onClick={() => setAlarm(latest)}>
              {t('Show the latest')}
            </Button>
          }
        >
          {t('It was raised again at {{time}}.', { time: formatDateTime(latest.raisedAt) })}
        </Notice>
      )}
      <Facts
        facts={[
          [t('Priority'), <PriorityBadge key="priority" priority={alarm.priority} />],
          [t('State'), state],
          [t('Where'), <Source key="source" alarm={alarm} />],
          [t('Cause'), (alarm.detail ?? alarm.value) !== undefined && <Cause key="cause" alarm={alarm} />],
          [t('Devices affected'), alarm.devices],
          [t('Rule'), alarm.rule],
          [t('Received late'), alarm.receivedAt && formatDateTime(alarm.receivedAt)],
          [t('Raised'), formatDateTime(alarm.raisedAt)],
          [t('Cleared'), alarm.clearedAt && formatDateTime(alarm.clearedAt)],
          [t('Acknowledged'), signed(alarm.acknowledged)],
          [t('Shelved'), signed(alarm.shelved)],
          [t('Shelved until'), alarm.shelved && formatDateTime(alarm.shelved.until)],
        ]}
      />
      {waiting && (
        <TextField autoFocus label={t('Note for the journal')} maxLength={500} value={note} onChange={setNote} />
      )}
      <ErrorNotice error={action.error ?? unshelving.error ?? list.error} />
    </Dialog>
  );
}
