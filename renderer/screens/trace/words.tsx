import { ArrowDownLeft, ArrowUpRight, Ban, Hourglass, Info } from 'lucide-react';
import type { ReactNode } from 'react';
import type { TraceEntry } from '../../gateway/index.ts';
import { formatDuration, t } from '../../i18n/index.ts';
import { Status } from '../../ui/index.ts';
import { directionWord, type Exchange } from './frames.ts';

export function Direction({ direction }: Pick<TraceEntry, 'direction'>): ReactNode {
  const word = directionWord(direction);
  switch (direction) {
    case 'in':
      return <Status icon={ArrowDownLeft}>{word}</Status>;
    case 'out':
      return <Status icon={ArrowUpRight}>{word}</Status>;
    case 'discarded':
      return (
        <Status tone="warning" icon={Ban}>
          {word}
        </Status>
      );
    case 'note':
      return <Status icon={Info}>{word}</Status>;
  }
}

export function ExchangeEnd({ exchange: { state, latencyMs = 0 } }: { exchange: Exchange }): ReactNode {
  const time = formatDuration(latencyMs);
  switch (state) {
    case 'sent':
      return <Status icon={Hourglass}>{t('Awaiting the reply')}</Status>;
    case 'answered':
      return <Status tone="good">{t('Answered in {{time}}', { time })}</Status>;
    case 'timed-out':
      return <Status tone="warning">{t('No reply in {{time}}', { time })}</Status>;
    case 'closed':
      return <Status tone="warning">{t('Closed after {{time}}', { time })}</Status>;
    case 'not-sent':
      return <Status tone="warning">{t('Not sent')}</Status>;
  }
}

export function purposeOf({ purpose }: Exchange): string {
  return { poll: t('Poll'), command: t('Command'), probe: t('Test') }[purpose];
}
