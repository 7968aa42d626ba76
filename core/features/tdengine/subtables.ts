// The subtables of one supertable and their tags. An insert sets tags only when it makes the table.
import { isText, lengthIn } from './columns.ts';
import { literal, quoteName, subtableName } from './quoting.ts';
import { type Supertable, tagColumn } from './supertable.ts';
import { CODES } from './transport.ts';

type Tags = Readonly<Record<string, string>>;

/** Stands for a tag whose change may or may not have been made. No value equals it. */
const IN_DOUBT = '\0';

export class Subtables {
  /** The tags that the server has, by subtable. */
  private readonly stored = new Map<string, Map<string, string>>();
  /** Devices whose tags are known to be on the server. */
  private readonly settled = new Map<string, { tags: Tags | undefined; clause: string }>();

  static async read(table: Supertable, signal: AbortSignal): Promise<Subtables> {
    await table.add(tagColumn('device'), signal);
    const subtables = new Subtables(table);
    const names = [...table.columns.values()].filter((column) => column.tag && isText(column)).map(({ name }) => name);
    const sql = `SELECT TAGS ${['tbname', ...names.map(quoteName)].join(', ')} FROM ${table.sqlName}`;
    for (const [subtable, ...values] of (await table.database.cluster.run(sql, { signal })).rows) {
      const tags = names.flatMap((name, index) => (values[index] ? [[name, String(values[index])] as const] : []));
      subtables.stored.set(String(subtable), new Map(tags));
    }
    return subtables;
  }

  private constructor(readonly table: Supertable) {}

  /** The start of an insert into the device's subtable, unless `prepare` is needed first. */
  clauseOf(device: string, tags: Tags | undefined): string | undefined {
    const known = this.settled.get(device);
    return known && sameTags(known.tags, tags) ? known.clause : undefined;
  }

  /** Brings the server's tags up to date. A device that was removed has no `tags`, and keeps its last. */
  async prepare(device: string, tags: Tags | undefined, signal: AbortSignal): Promise<string> {
    const { table } = this;
    const name = subtableName(table.model, device);
    const sqlName = table.database.qualify(name);
    const { wanted, complete } = await this.makeRoom(device, tags ?? {}, signal);
    const stored = this.stored.get(name);
    const changed = [...new Set([...wanted.keys(), ...(stored?.keys() ?? [])])].filter(
      (tag) => tag !== 'device' && wanted.get(tag) !== stored?.get(tag),
    );
    let pushed = true;
    if (stored && tags && changed.length > 0) {
      const values = changed.map((tag) => `${quoteName(tag)} = ${literal(wanted.get(tag))}`);
      for (const tag of changed) stored.set(tag, IN_DOUBT);
      this.settled.delete(device);
      // A tag that cannot be set, as when a topic uses it, must not hold readings back.
      const reason = await table.attempt(
        `ALTER TABLE ${sqlName} SET TAG ${values.join(', ')}`,
        ({ serverCode }) => serverCode !== CODES.noDatabase,
        signal,
      );
      pushed = reason === undefined;
    }
    if (!stored || (tags && pushed)) this.stored.set(name, wanted);
    const [names, values] = [[...wanted.keys()].map(quoteName), [...wanted.values()].map(literal)];
    const clause = `${sqlName} USING ${table.sqlName} (${names.join(', ')}) TAGS (${values.join(', ')})`;
    if (pushed && complete) this.settled.set(device, { tags: tags && { ...tags }, clause });
    else this.settled.delete(device);
    return clause;
  }

  has(device: string): boolean {
    return this.settled.has(device) || this.stored.has(subtableName(this.table.model, device));
  }

  /** Adds and widens tags, and gives those that then fit. */
  private async makeRoom(device: string, tags: Tags, signal: AbortSignal) {
    const { table } = this;
    const wanted = new Map([['device', device]]);
    let complete = true;
    for (const [name, given] of Object.entries({ ...tags, device })) {
      // An empty tag is stored as none, so that trends have one series for both.
      if (given === '') continue;
      const value = given.replaceAll('\0', '\ufffd');
      await table.add(tagColumn(name), signal);
      const column = table.columns.get(name);
      if (column?.tag) await table.widenFor(column, value, signal);
      if (column?.tag && isText(column) && lengthIn(column, value) <= column.length) wanted.set(name, value);
      else complete = false;
    }
    return { wanted, complete };
  }
}

function sameTags(a: Tags | undefined, b: Tags | undefined): boolean {
  if (!a || !b) return a === b;
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => a[name] === b[name]);
}
