import { call } from '../../gateway/index.ts';
import { type AlarmEntry, type Change, type Command, type Line, linesOf } from './lines.ts';

export interface Filter {
  readonly from?: string | undefined;
  readonly to?: string | undefined;
  readonly device?: string | undefined;
}

export interface Period {
  readonly lines: readonly Line[];
  readonly changes: readonly Change[];
  /** There was too much: nothing before this time is in `lines`. */
  readonly cutAt: string | undefined;
}

const MOST_ALARMS = 10_000;

/** The newest of a period. Where one kind is cut short, the others end there too, so that no stretch looks quiet that was not. */
export async function fetchPeriod(
  filter: Filter,
  limit: number,
  withOthers: boolean,
  signal: AbortSignal,
): Promise<Period> {
  const { entries: changes, next } = await call('sequence.list', { ...filter, limit, newest: true }, { signal });
  const cuts = next ? [changes[0]?.at] : [];
  let commands: Command[] = [];
  let alarms: AlarmEntry[] = [];
  if (withOthers) {
    const range = { ...filter, from: cuts[0] ?? filter.from };
    const [given, journal] = await Promise.all([
      call('sequence.commands', range, { signal }),
      call('alarms.journal', { ...range, limit: Math.min(limit, MOST_ALARMS) }, { signal }),
    ]);
    commands = given;
    alarms = journal.entries.filter(({ event }) => event === 'raised' || event === 'cleared').reverse();
    if (journal.next !== undefined) cuts.push(journal.entries.at(-1)?.at);
  }
  const cutAt = cuts.filter(Boolean).sort().at(-1);
  const lines = linesOf(changes, commands, alarms).filter(({ at }) => at >= (cutAt ?? ''));
  return { lines, changes, cutAt };
}
