import type { CommandRecord, DeviceView } from '../gateway/index.ts';

export type Doubt = NonNullable<DeviceView['doubts']>[number];

type Subject = Pick<CommandRecord, 'kind' | 'name'>;

/** Newest first. The gateway's word counts, unless the console already has an outcome where the list has none yet. */
export function mergeRecords(listed: readonly CommandRecord[], sent: readonly CommandRecord[]): CommandRecord[] {
  const own = new Map(sent.map((record) => [record.key, record]));
  const merged = listed.map((record) => {
    const mine = own.get(record.key);
    own.delete(record.key);
    return !record.outcome && mine?.outcome ? mine : record;
  });
  return [...own.values(), ...merged].sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
}

export function lastOf(records: readonly CommandRecord[], { kind, name }: Subject): CommandRecord | undefined {
  return records.find((record) => record.kind === kind && record.name === name);
}

/** The gateway's doubts over whatever this command or write would move. */
export function doubtsAbout({ doubts = [] }: Pick<DeviceView, 'doubts'>, { kind, name }: Subject): Doubt[] {
  return doubts.filter(
    ({ command, commands, points }) =>
      (kind === 'write' ? points : commands).includes(name) || (command.kind === kind && command.name === name),
  );
}
