// Looks at what columns hold, where a title alone could lead to a wrong value. Each is understood, or asked about.
import { msg } from '../../base/messages.ts';
import { rangeOf, sizeOf } from '../../base/values/binary.ts';
import { NOTHING } from './cells.ts';
import { findType, hasOwnSize } from './data-types.ts';
import { type Column, describeColumn, matchTitle } from './header.ts';
import { tableNamed, tableOfFunction, wireAddresses } from './modbus-addresses.ts';
import { holdsStep, isPowerOfTen, parseLinear } from './scaling.ts';
import type { ListProblem, Role } from './shapes.ts';
import { type Row, textOf, wordOf } from './table.ts';

/** Titles that promise a multiplier. */
const MULTIPLIES = /^(scale|multipl|resolution|系数|係數|倍率|乘数|分辨率)(?!_?factor)/;
const CHANGES_VALUES =
  /scal|skal|fa[ck]t[oe]u?r|gain|multipl|divi[sd]|teiler|coef|koef|exponent|\bratio\b|slope|intercept|offset|swap|endian|(byte|word) ?order|formul|formel|transform|conver|expression|equation|\bmask|\bbits?\b|\b(un)?sign(ed)?\b|shift|resolution|precision|decimal (p|d)|\b(sf|eu|raw|span|ct|pt)\b|系数|倍|比例|缩放|增益|偏移|除数|精度|变比|公式|换算|转换|符号|掩码|字节序|高低|小数/;
const HARMLESS =
  /scan|poll|rate|interval|period|cycle|time|default|initial|^min|^max|limit|range|page|version|^(no|nr|id|index|item|group|value)$|序号|编号|周期|默认|初始|范围|上限|下限/;
const STATION =
  /^((slave|unit|device|station|node)(id|no|number|addr|address)|slave|station|站号|从站|从站号|从站地址|设备地址)$/;
const NEUTRAL = /^(0|1|0[.,]0+|1[.,]0+|false|no|否)$/i;

const notUnderstood = (column: Column): string =>
  msg`column ${describeColumn(column)} could change the values, and is not understood; choose what it holds, or ignore it`;

const numberIn = (text: string): number => (text ? Number(text.replace(',', '.')) : Number.NaN);

/** Whether the second of each pair follows the first as its wire address would. */
export function followsAddresses(pairs: readonly (readonly [address: string, offset: number])[]): boolean {
  const near = pairs.filter(([address, offset]) =>
    wireAddresses(address).some((at) => at === offset || at === offset + 1),
  );
  const apart = new Set(pairs.map(([address, offset]) => Number(/\d+$/.exec(address)?.[0]) - offset));
  const inStep = apart.size === 1 && !apart.has(Number.NaN) && new Set(pairs.map(([, offset]) => offset)).size > 2;
  return inStep || (near.length === pairs.length && pairs.some(([, offset]) => offset !== 0));
}

/** Whole numbers that never repeat are more like places than like corrections. */
export function mayBeAddresses(offsets: readonly number[]): boolean {
  const whole = offsets.every((offset) => Number.isInteger(offset) && offset >= 0);
  return whole && offsets.length > 2 && new Set(offsets).size > 0.75 * offsets.length;
}

export interface Examined {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** Columns whose meaning the user, or the program that wrote the file, has fixed. */
  readonly settled: ReadonlySet<Column>;
  readonly modbus: boolean;
}

/** Corrects the columns' keys, and returns the questions that are left. */
export function examineColumns({ columns, rows, settled, modbus }: Examined, notes: string[]): ListProblem[] {
  const problems: ListProblem[] = [];
  const understood = new Set(settled);
  const holder = (role: Role): Column | undefined => columns.find(({ key }) => key === role);
  const open = (role: Role): Column | undefined =>
    columns.find((column) => column.key === role && !settled.has(column));
  const textAt = (row: Row, column: Column | undefined): string =>
    textOf(row.cells[(column?.number ?? 0) - 1]).normalize('NFKC');
  const filled = (column: Column): Row[] =>
    rows.filter((row) => textAt(row, column) && !NOTHING.test(textAt(row, column)));
  const texts = (column: Column): string[] => filled(column).map((row) => textAt(row, column));
  const typeAt = (row: Row) => findType(textAt(row, holder('type')));
  function ask(column: Column, message: string, ...choices: Role[]): void {
    problems.push({
      ...(column.key && { key: column.key }),
      message,
      override: 'columns',
      column: column.number,
      choices,
    });
    understood.add(column);
    delete column.key;
  }

  function examineTable(): void {
    const coded = open('function');
    // "Function" is also a title for what a register is for.
    if (coded && !texts(coded).some((text) => tableOfFunction(text) || /^(0x)?\d+$/.test(text))) delete coded.key;
    const named = open('table');
    if (named && texts(named).length > 0 && texts(named).every((text) => /^\d+$/.test(text))) {
      ask(
        named,
        msg`column ${describeColumn(named)} could hold function codes, or the first digits of addresses such as 40001; choose it as the function, or write the tables in words`,
        'function',
      );
    } else if (named && !texts(named).some(tableOfFunction)) {
      const bare = rows.some((row) => /^\d/.test(textAt(row, holder('address'))));
      if (bare && texts(named).length > 0) ask(named, notUnderstood(named));
      else delete named.key;
    }
    if (!modbus || holder('function') || holder('table')) return;
    const found = columns.find((column) => {
      const cells = column.key || understood.has(column) ? [] : texts(column);
      return cells.length > 0 && cells.every(tableNamed) && cells.some((text) => !/^(di|input|discrete)$/i.test(text));
    });
    if (found) found.key = 'table';
  }

  function examineOffset(column: Column): void {
    if (!/^(offset|偏移|偏移量)$/.test(wordOf(column.title))) return;
    const pairs = filled(column).map((row) => [textAt(row, holder('address')), numberIn(textAt(row, column))] as const);
    if (followsAddresses(pairs)) {
      notes.push(msg`Column ${describeColumn(column)} repeats the addresses, and is not added to the values.`);
      understood.add(column);
      delete column.key;
    } else if (mayBeAddresses(pairs.map(([, offset]) => offset))) {
      ask(
        column,
        msg`column ${describeColumn(column)} could hold addresses, or amounts to add to the values; choose which, or ignore it`,
        'offset',
        'address',
      );
    }
  }

  /** A range that ends where the type does shows which way the factor works. */
  function directionsShown(column: Column): Set<Role> {
    const range = columns.find(({ title }) => /range|范围/i.test(title));
    return new Set(
      filled(column).flatMap((row): Role[] => {
        const [type, factor] = [typeAt(row), numberIn(textAt(row, column))];
        const top = Number(type && rangeOf({ type })?.[1]);
        const stated = numberIn(/[\d.]+$/.exec(textAt(row, range).slice(-40))?.[0] ?? '');
        const fits = (value: number): boolean => factor !== 1 && Math.abs(value / stated - 1) < 0.001;
        return fits(top / factor) ? ['divisor'] : fits(top * factor) ? ['scale'] : [];
      }),
    );
  }

  function examineScale(column: Column): void {
    const all = texts(column).map(numberIn);
    const factors = all.filter((factor) => factor !== 1);
    const [shown, contrary] = directionsShown(column);
    const small = all.every((factor) => Number.isInteger(factor) && Math.abs(factor) <= 6);
    const large = factors.filter((factor) => factor > 1 && isPowerOfTen(factor));
    if (shown && !contrary) {
      if (shown === 'scale' || holder('divisor')) return;
      column.key = shown;
      notes.push(msg`Column ${describeColumn(column)} divides, as the ranges show.`);
    } else if (column.title !== 'scale' && small && all.some((factor) => factor < 0)) {
      ask(
        column,
        msg`column ${describeColumn(column)} could hold factors or powers of ten; choose which`,
        'scale',
        'exponent',
      );
    } else if (
      contrary ||
      (!MULTIPLIES.test(wordOf(column.title)) && large.length > 0 && 2 * large.length >= factors.length)
    ) {
      ask(
        column,
        msg`column ${describeColumn(column)} could multiply or divide; choose it as the scale or as the divisor`,
        'scale',
        'divisor',
      );
    }
  }

  /** The rows whose types have a size show what the column counts. */
  function examineLength(column: Column): void {
    if (/byte|字节/i.test(column.title)) return;
    let [bytes, registers, unsized] = [0, 0, 0];
    for (const row of filled(column)) {
      const [type, count] = [typeAt(row), numberIn(textAt(row, column))];
      if (!type || !hasOwnSize(type)) unsized++;
      else if (sizeOf({ type }) > 1 && count === sizeOf({ type })) bytes++;
      else if (count === sizeOf({ type }) / 2) registers++;
    }
    const unclear = bytes === 0 ? modbus && column.title !== 'length' : registers > 0;
    if (registers > bytes && !holder('registers')) column.key = 'registers';
    else if (unclear && (unsized > 0 || registers > 0)) {
      ask(
        column,
        msg`column ${describeColumn(column)} could count bytes or registers; choose which`,
        'length',
        'registers',
      );
    }
  }

  function examineDecimals(column: Column): void {
    if (column.title === 'decimals' || (['scale', 'divisor', 'exponent', 'transform'] as const).some(holder)) return;
    if (filled(column).some((row) => numberIn(textAt(row, column)) > 0 && /int|bcd/.test(typeAt(row) ?? ''))) {
      ask(
        column,
        msg`column ${describeColumn(column)} could move the decimal point, or only say how many decimals to show; choose which`,
        'places',
        'decimals',
      );
    }
  }

  function examineUnread(column: Column): void {
    const cells = texts(column);
    const title = column.title
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .replaceAll('_', ' ')
      .toLowerCase();
    const name = describeColumn(column);
    if (STATION.test(wordOf(title))) {
      if (new Set(cells).size > 1)
        ask(
          column,
          msg`column ${name} names several stations, but a model describes one; split the list, or ignore the column`,
        );
      return;
    }
    const telling = cells.filter((text) => !NEUTRAL.test(text));
    const switched =
      /swap|sign|endian|offset|符号|偏移/.test(title) && cells.some((text) => /^(1|false|no|否)$/i.test(text));
    const scaleLike = (text: string): boolean =>
      isPowerOfTen(numberIn(text)) ||
      /^([x×*/÷] ?[\d.]+|1\/10+|abcd|cdab|badc|dcba)$/i.test(text) ||
      (/\d/.test(text) && text.length < 80 && parseLinear(text) !== undefined) ||
      (/^0[.,]/.test(text) && holdsStep(text) && !(numberIn(text) > 0));
    const byTitle = CHANGES_VALUES.test(title) && (telling.length > 0 || switched);
    const byCells = !HARMLESS.test(title) && telling.length > 0 && telling.every(scaleLike);
    const rival = ['table', 'function', 'divisor', 'order'].includes(matchTitle(column.title)?.key ?? '');
    if (
      byTitle ||
      byCells ||
      (rival && modbus && !holder('table') && !holder('function') && cells.some(tableOfFunction))
    ) {
      ask(column, notUnderstood(column));
    }
  }

  examineTable();
  const checks = { offset: examineOffset, scale: examineScale, length: examineLength, decimals: examineDecimals };
  for (const [role, examine] of Object.entries(checks)) {
    const column = open(role as Role);
    if (column) examine(column);
  }
  for (const column of columns) if (!column.key && !understood.has(column)) examineUnread(column);
  return problems;
}
