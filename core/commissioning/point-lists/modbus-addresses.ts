// Makes whole Modbus addresses of bare numbers, with the table from a column or from the user.
import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Table } from '../../wire/protocols/modbus/pdu.ts';
import type { Overrides } from './shapes.ts';
import { dictionary, quoted, wordOf } from './table.ts';

const TABLE_WORDS = dictionary<Table>({
  hr: 'hr h holding hold 4x 4xxxx 4xxxxx analogoutput analogoutputholding 保持 保持寄存器 4区',
  ir: 'ir i input 3x 3xxxx 3xxxxx analoginput 输入寄存器 3区',
  coil: 'coil co 0x 0xxxx 0xxxxx coilstatus discreteoutput discreteoutputcoil 线圈 线圈状态 0区',
  di: 'di discrete discreteinput inputstatus 1x 1xxxx 1xxxxx discreteinputcontact 离散输入 离散量输入 输入状态 1区',
});
const BY_FUNCTION = dictionary<Table>({ coil: '1 5 15 f', di: '2', hr: '3 6 16 10 22 23', ir: '4' });
const DIGITS: Readonly<Record<Table, string>> = { coil: '0', di: '1', ir: '3', hr: '4' };

export function tableNamed(text: string): Table | undefined {
  const word = wordOf(text.replace(/[(（][^(（]*$/, ''));
  return TABLE_WORDS.get(word) ?? TABLE_WORDS.get(word.replace(/^(0?[1-4])?read|^0[1-4]|(reg(ister)?)?s?$/g, ''));
}

/** From `3`, `0x03`, `FC03`, `03H` or `3/6/16`, where the first code that reads decides. */
export function tableOfFunction(text: string): Table | undefined {
  const codes = text
    .toLowerCase()
    .split(/[\s,;/&、|]+/)
    .filter((code) => code !== 'fc')
    .map((code) => /^(?:fc?|0x)?0*([\da-f]{1,2})(?:h|[.,]0+)?$/.exec(code)?.[1] ?? '');
  if (!codes.every((code) => BY_FUNCTION.has(code))) return tableNamed(text);
  return BY_FUNCTION.get(codes.find((code) => /^[1-4]$/.test(code)) ?? codes[0] ?? '');
}

export interface Placed {
  readonly text: string;
  readonly bool: boolean;
  /** What the row's own cells say. */
  readonly table: Table | undefined;
}

interface Choices extends Pick<Overrides, 'table' | 'base'> {
  /** The model's `hr:1` is the first register. */
  readonly oneBased?: boolean | undefined;
}

const BARE = /^(0x[\da-f]{1,4}|[\da-f]{1,5}h|\d[\da-f]{0,5})(\.(?:\d{1,2}|[hl]))?$/i;
const MODICON = /^[0134](?!0+$)\d{4,5}$/;
const digitsOf = (text: string): string | undefined => BARE.exec(text)?.[1]?.toLowerCase();

/** `4x0001` is 40001, and `40001-40002` starts there. `0x0001` stays hex. */
export function plainAddress(text: string): string {
  const [, first = '', last = ''] = /^(\w{1,7}) ?[-–~] ?(\w{1,7})$/.exec(text) ?? [];
  const span = Number(wireAddresses(last)[0]) - Number(wireAddresses(first)[0]);
  const start = span > 0 && span < 125 ? first : text;
  return start.replace(/^([134])x(\d{1,5})(?!\d)/i, (_, table, number) => table + number.padStart(4, '0'));
}

/** The address on the wire, for telling a column of such addresses from one of offsets to add. */
export function wireAddresses(text: string): number[] {
  const digits = digitsOf(text.replace(/^[a-z]+:/i, '')) ?? '';
  const number = Number(digits.replace(/^(.+)h$/, '0x$1') || Number.NaN);
  return MODICON.test(digits) ? [number, Number(digits.slice(1))] : [number];
}

/** Whether 40001 is the first holding register or the 40,001st shows only in the whole column. */
function numberingOf(column: readonly Placed[], { table: chosen }: Choices): Overrides['base'] | 'unclear' {
  const bare = column.flatMap(({ text, bool, table }) => {
    const digits = digitsOf(text);
    return digits ? [{ digits, bool, table, said: table ?? chosen }] : [];
  });
  const lettered = bare.some(({ digits }) => /^\d+[a-f][\da-f]*$/.test(digits));
  if (lettered && !bare.some(({ digits }) => /^[\da-f]{5,}$/.test(digits))) return 'hex';
  const fits = bare.filter(({ digits, said }) => MODICON.test(digits) && (!said || DIGITS[said] === digits[0]));
  // A spreadsheet drops the zeros of the coil 00001.
  const fitting = new Set(fits);
  const others = bare.filter((row) => !fitting.has(row) && !(row.bool && /^\d{1,4}$/.test(row.digits)));
  if (bare.every(({ said }) => !said)) return others.length > 1 ? '0' : 'modicon';
  if (fits.length === 0) return '0';
  const certain = fits.some(({ digits }) => /^.0+1$/.test(digits) || digits.length === 6);
  if (certain) return others.length === 0 ? 'modicon' : 'unclear';
  return others.length > 0 || fits.every(({ table }) => !table) ? '0' : 'unclear';
}

export function modbusAddresses(
  column: readonly Placed[],
  choices: Choices,
  note: (text: string) => void,
): (address: Placed) => string {
  const numbering = choices.base ?? numberingOf(column, choices);
  const bare = column.flatMap(({ text }) => digitsOf(text) ?? []);
  const mayBeHex = !choices.base && bare.every((digits) => /^\d{4}$/.test(digits));
  const padded = mayBeHex && bare.some((digits) => /^0(?!00)/.test(digits));

  return ({ text, bool, table: own }) => {
    const [, typed, suffix = ''] = BARE.exec(text.toLowerCase()) ?? [];
    if (!typed) {
      const named = /^(hr|ir|coil|di):/i.exec(text)?.[1]?.toLowerCase();
      if (own && named && own !== named)
        throw new SettingError([], msg`${quoted(text)} is not in the row's table, ${own}`);
      return text;
    }
    const table = own ?? choices.table;
    if (numbering === 'modicon' && MODICON.test(typed)) {
      if (own && DIGITS[own] !== typed[0])
        throw new SettingError([], msg`${quoted(text)} is not in the row's table, ${own}`);
      if (table) note(msg`Addresses such as 40001 are read as the table's digit and a number from 1.`);
      return text;
    }
    if (!table) {
      throw new SettingError(
        ['table'],
        msg`${quoted(text)} does not say which Modbus table it is in; choose the table`,
      );
    }
    if (numbering === 'unclear') {
      throw new SettingError(
        ['base'],
        msg`${quoted(text)} could be the address on the wire, or be numbered like 40001; choose how addresses count`,
      );
    }
    if (padded) {
      throw new SettingError(['base'], msg`${quoted(text)} could be decimal or hex; choose how addresses count`);
    }
    const hex = numbering === 'hex' || /^0x|h$/.test(typed);
    const number = Number(hex ? `0x${typed.replace(/^0x|h$/g, '')}` : typed);
    const modelFirst = Number(choices.oneBased ?? false);
    const fromOne = numbering === '1' || (numbering === 'modicon' && (bool || choices.base !== undefined));
    const first = fromOne ? 1 : choices.base ? 0 : modelFirst;
    if (!(number >= first))
      throw new SettingError([], msg`${quoted(text)} is not an address that counts from ${first}`);
    if (numbering === 'hex') note(msg`Bare addresses are read as hex.`);
    note(msg`Bare addresses are taken to count from ${first}.`);
    return `${table}:${number - first + modelFirst}${suffix}`;
  };
}
