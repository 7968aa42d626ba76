// Changes, commands and alarms on one line of time.
import type { OutputOf } from '../../gateway/index.ts';

export type Change = OutputOf<'sequence.list'>['entries'][number];
export type Command = OutputOf<'sequence.commands'>[number];
export type AlarmEntry = OutputOf<'alarms.journal'>['entries'][number];

interface Placed {
  readonly key: string;
  readonly at: string;
  readonly device: string | undefined;
}

export type Line = Placed &
  (
    | { readonly kind: 'change'; readonly change: Change; readonly lasted: number | undefined }
    | { readonly kind: 'command'; readonly command: Command }
    | { readonly kind: 'alarm'; readonly entry: AlarmEntry }
  );

/** Milliseconds. Sending, and a clock that counts whole seconds, explain this much. */
const CLOCK_TOLERANCE = 3000;

/** A late alarm was raised long after what it is about. */
const timeOf = ({ event, alarm, at }: AlarmEntry): string => (event === 'raised' && alarm.deviceAt) || at;

export const keyOf = ({ at, device, point, value }: Pick<Change, 'at' | 'device' | 'point' | 'value'>): string =>
  JSON.stringify([at, device, point, String(value)]);

/** Oldest first. At one time a command comes before a change, and that before its alarm. `changes` are oldest first. */
export function linesOf(
  changes: readonly Change[],
  commands: readonly Command[],
  alarms: readonly AlarmEntry[],
): Line[] {
  const following = new Map<string, Change>();
  const changeLines = [...changes].reverse().map((change): Line => {
    const { at, device, point } = change;
    const next = following.get(`${device}\n${point}`);
    following.set(`${device}\n${point}`, change);
    // Between two different clocks there is no length to give.
    const lasted = next && next.undated === change.undated ? Date.parse(next.at) - Date.parse(at) : undefined;
    return { kind: 'change', key: keyOf(change), at, device, change, lasted };
  });
  return [
    ...commands.map(
      (command): Line => ({ kind: 'command', key: command.id, at: command.at, device: command.device, command }),
    ),
    ...changeLines.reverse(),
    ...alarms.map(
      (entry): Line => ({
        kind: 'alarm',
        key: String(entry.seq),
        at: timeOf(entry),
        device: entry.alarm.device,
        entry,
      }),
    ),
  ].sort((a, b) => (a.at < b.at ? -1 : Number(a.at > b.at)));
}

/** Milliseconds by which a change's own time is ahead of its arrival; 0 within the tolerance. */
export function skewOf({ at, receivedAt, undated }: Change): number {
  const skew = Date.parse(at) - Date.parse(receivedAt);
  return undated || Math.abs(skew) <= CLOCK_TOLERANCE ? 0 : skew;
}

/** The devices whose most recently received change has a skew. An earlier one may merely have been buffered. */
export function skewedDevices(changes: readonly Change[]): [device: string, skew: number][] {
  const latest = new Map<string, Change>();
  for (const change of changes) {
    if (!change.undated && change.receivedAt >= (latest.get(change.device)?.receivedAt ?? ''))
      latest.set(change.device, change);
  }
  return Array.from(latest, ([device, change]): [string, number] => [device, skewOf(change)]).filter(
    ([, skew]) => skew !== 0,
  );
}
