import type { CommandRecord } from '../gateway/index.ts';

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

/** An earlier attempt that may still act. Later ones that were refused or not sent settle nothing about it. */
export function inDoubt(records: readonly CommandRecord[], subject: Subject): CommandRecord | undefined {
  const last = lastOf(
    records.filter(({ outcome }) => outcome !== 'not-sent' && outcome !== 'refused'),
    subject,
  );
  return last?.outcome === 'confirmed' ? undefined : last;
}
