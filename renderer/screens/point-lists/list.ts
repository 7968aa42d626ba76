import type { InputOf, OutputOf } from '../../gateway/index.ts';
import { pointColumns } from '../../models/point-columns.ts';

export type PointList = OutputOf<'pointLists.read'>;
export type Key = PointList['keys'][number];
export type Overrides = NonNullable<InputOf<'pointLists.read'>['overrides']>;

/** What the parts of the dialog are given. */
export interface ListProps {
  readonly list: PointList;
  readonly overrides: Overrides;
  override(changes: Overrides): void;
}

/** The setting's title in the model's own table. */
export function titleOf(key: Key): string {
  return [...pointColumns(true), ...pointColumns(false)].find((column) => column.key === key)?.title ?? key;
}
