// The identifiers that most meters have.
import { msg } from '../../../base/messages.ts';
import { type Format, parseFormat } from './formats.ts';
import type { Version } from './frames.ts';

export interface Item {
  readonly label: string;
  readonly format: Format;
  readonly unit?: string | undefined;
}

export interface Standard {
  /** What a reply holds, in order. A block has the items of its members. */
  readonly items: readonly Item[];
  /** Of a block. A meter sends as many of them as it has. */
  readonly members?: readonly string[];
  /** The block that also holds it, and its place there. */
  readonly block?: { readonly identifier: string; readonly index: number };
  /** Labels of a status word's bits. */
  readonly bits?: Readonly<Record<number, string>> | undefined;
}

export const CLOCK = { 2007: { date: '04000101', time: '04000102' }, 1997: { date: 'C010', time: 'C011' } } as const;
export const METER_NUMBER_1997 = 'C032';

const TARIFFS = 8;
const BILLING_PERIODS = 12;
const PHASES = ['A', 'B', 'C'];
const SIGNED = true;

const hex = (value: number, digits: number): string => value.toString(16).toUpperCase().padStart(digits, '0');
const item = (label: string, pattern: string, unit?: string, signed = false): Item => ({
  label,
  format: parseFormat(pattern, signed),
  unit,
});
const relabelled = (base: Item, labels: readonly string[]): Item[] => labels.map((label) => ({ ...base, label }));
const byPhase = (base: Item): Item[] =>
  relabelled(
    base,
    PHASES.map((phase) => msg`${base.label}, phase ${phase}`),
  );
const byTariff = (base: Item): Item[] =>
  relabelled(
    base,
    Array.from({ length: TARIFFS + 1 }, (_, tariff) => (tariff ? msg`${base.label}, tariff ${tariff}` : base.label)),
  );
const billed = (base: Item, ago: number): Item =>
  ago ? { ...base, label: msg`${base.label}, previous billing period ${ago}` } : base;

class Table extends Map<string, Standard> {
  add(identifier: string, ...items: Item[]): void {
    this.set(identifier, { items });
  }

  /** `pattern` has `?` for each digit that tells the members apart. All F there reads the block. */
  addBlock(pattern: string, first: number, items: readonly Item[]): void {
    const identifier = pattern.replaceAll('?', 'F');
    const members = items.map((one, index) => {
      const member = pattern.replace(/\?+/, (digits) => hex(first + index, digits.length));
      this.set(member, { items: [one], block: { identifier, index } });
      return member;
    });
    this.set(identifier, { items, members });
  }
}

function addClock(table: Table, version: Version): void {
  table.add(CLOCK[version].date, item(msg`meter date`, 'YYMMDDWW'));
  table.add(CLOCK[version].time, item(msg`meter time`, 'hhmmss'));
}

function table2007(): Table {
  const table = new Table();
  const energies = [
    item(msg`combined active energy`, 'XXXXXX.XX', 'kWh', SIGNED),
    item(msg`forward active energy`, 'XXXXXX.XX', 'kWh'),
    item(msg`reverse active energy`, 'XXXXXX.XX', 'kWh'),
    ...[1, 2].map((sum) => item(msg`combined reactive energy ${sum}`, 'XXXXXX.XX', 'kvarh', SIGNED)),
    ...[1, 2, 3, 4].map((quadrant) => item(msg`reactive energy in quadrant ${quadrant}`, 'XXXXXX.XX', 'kvarh')),
  ];
  const demands = [msg`forward maximum demand`, msg`reverse maximum demand`];
  for (let ago = 0; ago <= BILLING_PERIODS; ago++) {
    for (const [kind, energy] of energies.entries())
      table.addBlock(`00${hex(kind, 2)}??${hex(ago, 2)}`, 0, byTariff(billed(energy, ago)));
    for (const [kind, label] of demands.entries()) {
      const demand = billed(item(label, 'XX.XXXX', 'kW'), ago);
      table.add(`01${hex(kind + 1, 2)}00${hex(ago, 2)}`, demand, item(msg`time of ${demand.label}`, 'YYMMDDhhmm'));
    }
  }
  table.addBlock('0201??00', 1, byPhase(item(msg`voltage`, 'XXX.X', 'V')));
  table.addBlock('0202??00', 1, byPhase(item(msg`current`, 'XXX.XXX', 'A', SIGNED)));
  const totals = [
    item(msg`active power`, 'XX.XXXX', 'kW', SIGNED),
    item(msg`reactive power`, 'XX.XXXX', 'kvar', SIGNED),
    item(msg`apparent power`, 'XX.XXXX', 'kVA', SIGNED),
    item(msg`power factor`, 'X.XXX', undefined, SIGNED),
  ];
  for (const [kind, total] of totals.entries()) table.addBlock(`020${kind + 3}??00`, 0, [total, ...byPhase(total)]);
  table.addBlock('0207??00', 1, byPhase(item(msg`phase angle`, 'XXX.X', '°')));
  table.add('02800001', item(msg`neutral current`, 'XXX.XXX', 'A', SIGNED));
  table.add('02800002', item(msg`frequency`, 'XX.XX', 'Hz'));
  table.add('02800004', item(msg`present active demand`, 'XX.XXXX', 'kW', SIGNED));
  table.add('02800007', item(msg`temperature in the meter`, 'XXX.X', '°C', SIGNED));
  table.add('02800008', item(msg`clock battery voltage`, 'XX.XX', 'V'));
  table.add('03110000', item(msg`number of power failures`, 'XXXXXX'));
  table.add('03300D00', item(msg`number of cover openings`, 'XXXXXX'));
  addClock(table, '2007');
  table.add('04000103', item(msg`demand period`, 'NN', 'min'));
  table.add('04000401', item(msg`meter address`, 'NNNNNNNNNNNN'));
  table.add('04000402', item(msg`meter number`, 'NNNNNNNNNNNN'));
  for (let word = 1; word <= 7; word++) {
    const bits = word === 3 ? { 4: msg`relay open`, 6: msg`relay ordered open` } : undefined;
    table.set(`0400050${word}`, { items: [item(msg`status word ${word}`, 'HHHH')], bits });
  }
  table.add('05060001', item(msg`time of the last daily freeze`, 'YYMMDDhhmm'));
  return table;
}

function table1997(): Table {
  const table = new Table();
  const energies = [
    [0x901, item(msg`forward active energy`, 'XXXXXX.XX', 'kWh')],
    [0x902, item(msg`reverse active energy`, 'XXXXXX.XX', 'kWh')],
    [0x911, item(msg`forward reactive energy`, 'XXXXXX.XX', 'kvarh')],
    [0x912, item(msg`reverse reactive energy`, 'XXXXXX.XX', 'kvarh')],
  ] as const;
  for (const ago of [0, 1, 2])
    for (const [start, energy] of energies)
      table.addBlock(`${hex(start + 0x40 * ago, 3)}?`, 0, byTariff(billed(energy, ago)));
  table.add('A010', item(msg`forward maximum demand`, 'XX.XXXX', 'kW'));
  table.add('A020', item(msg`reverse maximum demand`, 'XX.XXXX', 'kW'));
  table.addBlock('B61?', 1, byPhase(item(msg`voltage`, 'XXXX', 'V')));
  table.addBlock('B62?', 1, byPhase(item(msg`current`, 'XX.XX', 'A')));
  const totals = [
    item(msg`active power`, 'XX.XXXX', 'kW'),
    item(msg`reactive power`, 'XX.XX', 'kvar'),
    item(msg`power factor`, 'X.XXX'),
  ];
  for (const [kind, total] of totals.entries()) table.addBlock(`B6${kind + 3}?`, 0, [total, ...byPhase(total)]);
  addClock(table, '1997');
  table.add(METER_NUMBER_1997, item(msg`meter number`, 'NNNNNNNNNNNN'));
  table.add('C111', item(msg`demand period`, 'NN', 'min'));
  return table;
}

/** Made on first use, so that a site without such meters pays nothing. */
const tables: Partial<Record<Version, Table>> = {};

/** `identifier` is in upper case and in reading order. Its length tells the edition. */
export function standardOf(identifier: string): Standard | undefined {
  const version = identifier.length === 4 ? '1997' : '2007';
  tables[version] ??= version === '1997' ? table1997() : table2007();
  return tables[version].get(identifier);
}
