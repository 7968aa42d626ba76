// Holds what the gateway and its sinks have against the ledger.
import type { Command, Ledger, Values } from './ledger.ts';

export interface Row {
  readonly device: string;
  readonly at: string;
  readonly values: Values;
  /** Redis and MQTT have it, and may repeat a row under the same one. */
  readonly seq?: number;
}

export interface Findings {
  readonly history: readonly Row[];
  readonly sinks: Record<string, readonly Row[]>;
}

/** Milliseconds for a command to get from the gateway's last look at the clock to the device's socket. */
export const TRANSIT = 250;
/** A command waits this long for the journal, and then goes unrecorded. */
const JOURNAL_PATIENCE = 1000;

/** The tickets that break each rule. Empty when every promise was kept. */
export function audit(ledger: Ledger, { history, sinks }: Findings): Record<string, number[]> {
  const broken: Record<string, number[]> = {};
  const note = (rule: string, ticket: number): void => {
    broken[rule] ??= [];
    broken[rule].push(ticket);
  };

  function index(place: string, rows: readonly Row[]): Map<number, Row> {
    const byTicket = new Map<number, Row>();
    const bySeq = new Map<number, number>();
    const times = new Set<string>();
    for (const row of rows) {
      const { ticket } = row.values;
      const sent = ledger.readings[ticket - 1];
      const same = sent?.device === row.device && Object.entries(sent.values).every(([k, v]) => row.values[k] === v);
      if (!same) note(`${place} has a reading that no device sent`, ticket);
      else if (sent.answer === 'refused') note(`${place} has a reading that was refused`, ticket);
      const first = byTicket.get(ticket);
      if (first) {
        const repeat = row.seq !== undefined && row.seq === first.seq && row.at === first.at;
        if (!repeat) note(`${place} has a reading twice`, ticket);
        continue;
      }
      byTicket.set(ticket, row);
      if (times.has(`${row.device} ${row.at}`)) note(`${place} has two readings of a device at one time`, ticket);
      times.add(`${row.device} ${row.at}`);
      if (row.seq === undefined) continue;
      if (bySeq.has(row.seq)) note(`${place} has two readings under one seq`, ticket);
      bySeq.set(row.seq, ticket);
    }
    return byTicket;
  }

  const stored = index('history', history);
  const delivered = Object.entries(sinks).map(([name, rows]) => [name, index(name, rows)] as const);
  ledger.readings.forEach(({ answer, destroyed }, place) => {
    const ticket = place + 1;
    const row = stored.get(ticket);
    if (answer === 'acknowledged' && !row && !destroyed) note('history lacks an acknowledged reading', ticket);
    for (const [name, rows] of delivered) {
      const copy = rows.get(ticket);
      if (!copy && (row || answer === 'acknowledged')) note(`${name} lacks a reading`, ticket);
      if (copy && row && copy.at !== row.at) note(`${name} has a reading at another time than history`, ticket);
      if (copy && !row && !destroyed && answer === 'none') note(`${name} has a reading that history lacks`, ticket);
    }
  });
  ledger.commands.forEach((command, place) => {
    for (const rule of rulesBrokenBy(command)) note(rule, place + 1);
  });
  return broken;
}

function* rulesBrokenBy({ device, issuedAt, deadline, writes, answer, outcome }: Command): Generator<string> {
  if (writes.length > 1) yield 'a command was written twice';
  if (writes.some(({ at }) => at > deadline + TRANSIT)) yield 'a command was written after its deadline';
  if (writes.some((write) => write.device !== device)) yield 'a command went to another device';
  if (outcome === undefined) yield 'a command has no outcome';
  if (outcome === 'not-sent' && writes.length > 0) yield 'a command that was written is called not-sent';
  const prompt = writes.some(({ readAt }) => readAt - issuedAt < JOURNAL_PATIENCE);
  if (outcome === 'unheard' && prompt) yield 'a command that was written is not on record';
  if (outcome === 'confirmed' && answer !== 'done') yield 'a command is called confirmed, and no device said so';
  if (outcome === 'refused' && answer !== 'no') yield 'a command is called refused, and no device said so';
}
