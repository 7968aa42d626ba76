import { Ban, CircleQuestionMark, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import type { CommandRecord } from '../gateway/index.ts';
import { formatDateTime, t } from '../i18n/index.ts';
import { Notice, Status } from '../ui/index.ts';
import { inDoubt } from './records.ts';
import { useCommands } from './sending.ts';

function lookOf({ outcome }: Pick<CommandRecord, 'outcome'>) {
  switch (outcome) {
    case 'confirmed':
      return { tone: 'good', word: t('Confirmed'), meaning: t('The device confirmed it.') } as const;
    case 'refused':
      return { tone: 'danger', word: t('Refused'), meaning: t('The device said no.') } as const;
    case 'not-sent':
      return { tone: 'warning', icon: Ban, word: t('Not sent'), meaning: t('Nothing reached the device.') } as const;
    case 'unknown':
      return {
        tone: 'danger',
        icon: CircleQuestionMark,
        word: t('Outcome unknown'),
        meaning: t('It may have acted, or may still act. Check the device before you send it again.'),
      } as const;
    case undefined:
      return { tone: 'neutral', icon: Hourglass, word: t('Under way'), meaning: t('Waiting for the device…') } as const;
  }
}

export const outcomeWords = (): Record<string, string> =>
  Object.fromEntries(
    (['confirmed', 'refused', 'not-sent', 'unknown'] as const).map((outcome) => [outcome, lookOf({ outcome }).word]),
  );

export function OutcomeStatus({ record }: { record: Pick<CommandRecord, 'outcome'> }): ReactNode {
  const { tone, icon, word } = lookOf(record);
  return (
    <Status tone={tone} icon={icon}>
      {word}
    </Status>
  );
}

/** `switch`, `calibrate (offset = 1.5)` or `limit = 80`. */
export function orderInWords({ kind, name, input }: CommandRecord): string {
  if (kind === 'write') return `${name} = ${JSON.stringify(input)}`;
  const args = Object.entries(input ?? {}).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  return args.length > 0 ? `${name} (${args.join(', ')})` : name;
}

function OutcomeNotice({ record }: { record: CommandRecord }): ReactNode {
  const { tone, icon, word, meaning } = lookOf(record);
  return (
    <Notice tone={tone} icon={icon} title={`${word}: ${orderInWords(record)}`}>
      <p>{meaning}</p>
      {record.reason && <p>{t('Reason: {{reason}}', { reason: record.reason })}</p>}
      {record.unrecorded && (
        <p>
          <strong>{t('It is missing from the journal: {{reason}}', { reason: record.unrecorded })}</strong>
        </p>
      )}
      <p className="muted">{`${formatDateTime(record.at)} · ${record.by}`}</p>
    </Notice>
  );
}

/** The device's latest command, and any earlier one that may still act. Put it beside every button that switches. */
export function LatestOutcome({ device }: { device: string }): ReactNode {
  const { records } = useCommands(device);
  const shown = records.filter(
    (record, index) => index === 0 || (record.outcome === 'unknown' && inDoubt(records, record) === record),
  );
  return shown.slice(0, 3).map((record) => <OutcomeNotice key={record.key ?? record.id} record={record} />);
}
