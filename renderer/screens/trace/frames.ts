import type { TraceEntry } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, timeCell } from '../../ui/files.ts';
import type { FrameNames } from './names.ts';

export type TraceFilter = { readonly [Key in 'link' | 'device' | 'direction']: TraceEntry[Key] | undefined };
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
/** As the gateway filters: bytes that were discarded without a name count for the devices that share their peer. */
export function passesFilter(
  { link, device, direction }: TraceFilter,
  among: readonly TraceEntry[],
): (frame: TraceEntry) => boolean {
  const peerOf = (frame: TraceEntry): string => JSON.stringify([frame.link, frame.peer]);
  const peers = new Set(among.filter((frame) => frame.device === device).map(peerOf));
  return (frame) =>
    (link ?? frame.link) === frame.link &&
    (direction ?? frame.direction) === frame.direction &&
    ((device ?? frame.device) === frame.device ||
      (frame.direction === 'discarded' && frame.device === undefined && peers.has(peerOf(frame))));
}

export const pointsText = (frame: TraceEntry, names: FrameNames): string =>
  names
    .points(frame)
    .map((point) => point.join(' '))
    .join(', ');

/** Finds words in what is shown of a frame, and bytes typed with or without spaces. */
export function frameMatches(frame: TraceEntry, search: string, names?: FrameNames): boolean {
  const wanted = search.trim().toLowerCase();
  if (!wanted) return true;
  const texts = [
    frame.summary,
    directionWord(frame.direction),
    frame.device,
    frame.link,
    frame.peer,
    frame.reason,
    ...(names ? [frame.device && names.device(frame.device), names.link(frame.link), pointsText(frame, names)] : []),
    ...(frame.points ?? []).map(({ name }) => name),
    ...frame.fields.map(({ name, value }) => `${name} ${value} ${names?.field(frame, name) ?? name} ${value}`),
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

export function framesAsRows(frames: readonly TraceEntry[], names: FrameNames): CsvCell[][] {
  const columns: [heading: string, cell: (frame: TraceEntry) => CsvCell][] = [
    [t('Time'), ({ at }) => timeCell(at)],
    [t('Link'), ({ link }) => names.link(link)],
    [t('Peer'), ({ peer }) => peer],
    [t('Device'), ({ device }) => device && names.device(device)],
    [t('Device id'), ({ device }) => device],
    [t('Direction'), ({ direction }) => directionWord(direction)],
    [t('Length'), ({ length }) => length],
    [t('Content'), ({ summary }) => summary],
    [t('Points'), (frame) => pointsText(frame, names)],
    [t('Fields'), ({ fields }) => fields.map(({ name, value }) => `${name}=${value}`).join('; ')],
    [t('Exchange'), ({ exchange }) => exchange?.id],
    [t('State'), ({ exchange }) => exchange?.state],
    [t('Queued (ms)'), ({ exchange }) => exchange?.queuedMs],
    [t('Answered in (ms)'), ({ exchange }) => exchange?.latencyMs],
    // Spaced, or a spreadsheet would read 1e10 as a number.
    [t('Bytes'), ({ hex }) => hex.replace(/(..)(?!$)/g, '$1 ')],
  ];
  return [columns.map(([heading]) => heading), ...frames.map((frame) => columns.map(([, cell]) => cell(frame)))];
}
