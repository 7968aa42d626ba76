import type { InputOf, OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { formatLabels, pointColumns } from '../../models/point-columns.ts';

export type PointList = OutputOf<'pointLists.read'>;
export type Key = PointList['keys'][number];
export type Role = PointList['roles'][number];
export type Row = PointList['rows'][number];
export type Overrides = NonNullable<InputOf<'pointLists.read'>['overrides']>;

/** What the parts of the dialog are given. */
export interface ListProps {
  readonly list: PointList;
  readonly overrides: Overrides;
  override(changes: Overrides): void;
}

const otherTitles = (): Partial<Record<Role, string>> => ({
  label: t('Label'),
  formula: t('Formula'),
  invalid: t('Invalid values'),
  trueValue: t('Value for true'),
  falseValue: t('Value for false'),
  function: t('Function code'),
  table: t('Modbus table'),
  bit: t('Bit number'),
  registers: t('Number of registers'),
  wordSwap: t('Words are swapped'),
  divisor: t('Divisor'),
  exponent: t('Power of ten'),
  places: t('Implied decimals'),
  transform: t('Scaling expression'),
  rawLow: t('Raw low'),
  rawHigh: t('Raw high'),
  scaledLow: t('Scaled low'),
  scaledHigh: t('Scaled high'),
  negate: t('Negate'),
});

/** A setting has the title that it has in the model's own table. */
export function titleOf(role: Role): string {
  const column = [...pointColumns(true), ...pointColumns(false)].find(({ key }) => key === role);
  return column?.title ?? otherTitles()[role] ?? role;
}

export function inWords(value: unknown): string {
  if (Array.isArray(value)) return value.join('; ');
  if (typeof value !== 'boolean') return formatLabels(value);
  return value ? t('Yes') : t('No');
}

/** The overrides that give a column this role, or none, in place of whatever was chosen for it. */
export function choosing({ columns = {}, ignore = [] }: Overrides, column: number, role: Role | ''): Overrides {
  const others = Object.fromEntries(Object.entries(columns).filter(([, chosen]) => chosen !== column));
  const ignored = ignore.filter((other) => other !== column);
  return role
    ? { columns: { ...others, [role]: column }, ignore: ignored }
    : { columns: others, ignore: [...ignored, column] };
}
