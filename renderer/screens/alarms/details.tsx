import { BellOff, ChartLine } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Alarm } from '../../alarms/current.ts';
import { Cause, PriorityBadge, Source, State, titleOf } from '../../alarms/words.tsx';
import { trendHref } from '../../charts/pens.ts';
import { MINUTE } from '../../charts/scales.ts';
import { useCan, useDevices } from '../../gateway/index.ts';
import { formatDateTime, t } from '../../i18n/index.ts';
import { Button, Dialog, ErrorNotice, Facts, LinkButton, Spacer, TextField, useAction } from '../../ui/index.ts';
import { acknowledge } from './actions.tsx';

interface DetailsProps {
  readonly alarm: Alarm;
  onClose(): void;
  onShelve(): void;
}

const signed = (signature: Alarm['acknowledged']): string | undefined =>
  signature && [formatDateTime(signature.at), signature.by, signature.note].filter(Boolean).join(' · ');

export function Details({ alarm, onClose, onShelve }: DetailsProps): ReactNode {
  const [note, setNote] = useState('');
  const canAct = useCan('operator') && !alarm.shelved;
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
  return (
    <Dialog
      size="medium"
      title={titleOf(alarm)}
      onClose={onClose}
      onSubmit={() => waiting && action.run()}
      footer={
        <>
          {trend && (
            <LinkButton icon={ChartLine} href={trend}>
              {t('Trend around it')}
            </LinkButton>
          )}
          <Spacer />
          {canAct && (
            <Button icon={BellOff} onClick={onShelve}>
              {t('Shelve…')}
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
      <Facts
        facts={[
          [t('Priority'), <PriorityBadge key="priority" priority={alarm.priority} />],
          [t('State'), <State key="state" alarm={alarm} />],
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
        <TextField data-autofocus label={t('Note for the journal')} maxLength={500} value={note} onChange={setNote} />
      )}
      <ErrorNotice error={action.error} />
    </Dialog>
  );
}
