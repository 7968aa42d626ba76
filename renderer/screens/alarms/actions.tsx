import { type ReactNode, useState } from 'react';
import type { Alarm } from '../../alarms/current.ts';
import { PriorityBadge, sourceOf, titleOf } from '../../alarms/words.tsx';
import { call, useLinkName } from '../../gateway/index.ts';
import { formatDuration, t } from '../../i18n/index.ts';
import { FormDialog, Select, TextField } from '../../ui/index.ts';
import styles from './alarms.module.css';

const SHELVES = [15, 60, 240, 480, 1440, 7 * 1440, 30 * 1440].map((minutes) => minutes * 60_000);
const NAMED = 5;

function checkRecorded({ unrecorded }: { unrecorded?: string | undefined }): void {
  if (unrecorded) throw new Error(t('It is done, but is not in the journal yet: {{reason}}', { reason: unrecorded }));
}

export async function acknowledge(alarms: readonly Alarm[], note?: string): Promise<void> {
  const answer = await call('alarms.acknowledge', { ids: alarms.map(({ id }) => id), note });
  checkRecorded(answer);
  const count = alarms.length - answer.acknowledged.length;
  if (count > 0)
    throw new Error(
      t('{{count, number}} had been raised again or acknowledged meanwhile. Look at the list again.', { count }),
    );
}

export async function unshelve(alarms: readonly Alarm[]): Promise<void> {
  checkRecorded(await call('alarms.unshelve', { keys: alarms.map(({ key }) => key) }));
}

interface DialogProps {
  /** As they were when the operator chose them. */
  readonly alarms: readonly Alarm[];
  onClose(): void;
}

function Chosen({ alarms }: Pick<DialogProps, 'alarms'>): ReactNode {
  const linkName = useLinkName();
  return (
    <ul className={styles.chosen}>
      {alarms.slice(0, NAMED).map((alarm) => (
        <li key={alarm.key}>
          <PriorityBadge priority={alarm.priority} />
          <span className="truncate">{`${titleOf(alarm)} · ${sourceOf(alarm, linkName)}`}</span>
        </li>
      ))}
      {alarms.length > NAMED && (
        <li className="muted">{t('and {{count, number}} more', { count: alarms.length - NAMED })}</li>
      )}
    </ul>
  );
}

export function AcknowledgeDialog({ alarms, onClose }: DialogProps): ReactNode {
  const [note, setNote] = useState('');
  return (
    <FormDialog
      title={t('Acknowledge {{count, number}} alarms', { count: alarms.length })}
      submitLabel={t('Acknowledge')}
      onClose={onClose}
      onSubmit={() => acknowledge(alarms, note)}
    >
      <Chosen alarms={alarms} />
      <TextField data-autofocus label={t('Note for the journal')} maxLength={500} value={note} onChange={setNote} />
    </FormDialog>
  );
}

export function ShelveDialog({ alarms, onClose }: DialogProps): ReactNode {
  const [note, setNote] = useState('');
  const [span, setSpan] = useState(String(SHELVES[1]));
  const keys = alarms.map(({ key }) => key);
  return (
    <FormDialog
      title={t('Shelve {{count, number}} alarms', { count: alarms.length })}
      description={t('A shelved alarm is silent on every console, and comes back by itself when the time is up.')}
      submitLabel={t('Shelve')}
      onClose={onClose}
      onSubmit={() => call('alarms.shelve', { keys, for: Number(span), note }).then(checkRecorded)}
    >
      <Chosen alarms={alarms} />
      <Select
        label={t('For how long')}
        value={span}
        options={SHELVES.map((millis) => ({ value: String(millis), label: formatDuration(millis) }))}
        onChange={setSpan}
      />
      <TextField data-autofocus label={t('Note for the journal')} maxLength={500} value={note} onChange={setNote} />
    </FormDialog>
  );
}
