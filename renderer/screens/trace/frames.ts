import type { TraceEntry } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, timeCell } from '../../ui/files.ts';

export type Exchange = NonNullable<TraceEntry['exchange']>;

/**
 * Joins two lists in order of `seq`, each frame once. A request is traced while its exchange is still open, so it
 * learns the outcome from whichever frame of that exchange came later.
 */
export function mergeFrames(known: readonly TraceEntry[], arrived: readonly TraceEntry[]): TraceEntry[] {
  const frames = [...new Map([...known, ...arrived].map((frame) => [frame.seq, frame])).values()].sort(
    (a, b) => a.seq - b.seq,
  );
  const ended = new Map<number, Exchange>();
  for (const { exchange } of [...known, ...arrived])
    if (exchange && exchange.state !== 'sent') ended.set(exchange.id, exchange);
  return frames.map((frame) => {
    const exchange = frame.exchange?.state === 'sent' && ended.get(frame.exchange.id);
    return exchange ? { ...frame, exchange } : frame;
  });
}

export const directionWord = (direction: TraceEntry['direction']): string =>
  ({ in: t('Received'), out: t('Sent'), discarded: t('Discarded'), note: t('Note') })[direction];

/** Finds words in what is shown of a frame, and bytes typed with or without spaces. */
export function frameMatches(frame: TraceEntry, search: string): boolean {
  const wanted = search.trim().toLowerCase();
  if (!wanted) return true;
  const texts = [
    frame.summary,
    directionWord(frame.direction),
    frame.device,
    frame.link,
    frame.peer,
    frame.reason,
    ...frame.fields.map(({ name, value }) => `${name} ${value}`),
  ];
  if (texts.some((text) => text?.toLowerCase().includes(wanted))) return true;
  const bytes = wanted.replaceAll(' ', '');
  return /^(?:[\da-f]{2})+$/.test(bytes) && new RegExp(`^(?:..)*?${bytes}`).test(frame.hex);
}

/** The narrowest field that holds the byte: a bit field before its word, a member before its group. */
export function fieldAt(fields: TraceEntry['fields'], offset: number): number | undefined {
  const holding = fields
    .map((field, index) => ({ ...field, index }))
    .filter(({ start, end }) => offset >= start && offset < end);
  return holding.sort((a, b) => a.end - a.start - (b.end - b.start))[0]?.index;
}

export function framesAsRows(frames: readonly TraceEntry[]): CsvCell[][] {
  return [
    [
      'at',
      'link',
      'peer',
      'device',
      'direction',
      'length',
      'summary',
      'fields',
      'exchange',
      'state',
      'queuedMs',
      'latencyMs',
      'hex',
    ],
    ...frames.map(({ at, link, peer, device, direction, length, summary, fields, exchange, hex }) => [
      timeCell(at),
      link,
      peer,
      device,
      direction,
      length,
      summary,
      fields.map(({ name, value }) => `${name}=${value}`).join('; '),
      exchange?.id,
      exchange?.state,
      exchange?.queuedMs,
      exchange?.latencyMs,
      // Spaced, or a spreadsheet would read 1e10 as a number.
      hex.replace(/(..)(?!$)/g, '$1 '),
    ]),
  ];
}
