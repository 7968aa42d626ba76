import { asText, type Entry, listAt, textOf, withKey, without } from '../forms/index.ts';
import { FormulaButton } from '../formulas/index.tsx';
import { t } from '../i18n/index.ts';
import type { Column } from '../ui/index.ts';

/** A new row has a type and an order for its address. Without an address, the formula decides. */
function withFormula(point: Entry, formula: string): Entry {
  const computed =
    point.address === undefined && point.path === undefined && formula !== '' && !/\bvalue\b/.test(formula);
  return withKey(computed ? without(point, 'type', 'order') : point, 'formula', asText(formula));
}

/** Puts a button that opens the editor after the grid's column of formulas. */
export function withFormulaButtons(
  columns: readonly Column<number>[],
  model: Entry,
  onChange: (points: readonly Entry[]) => void,
): Column<number>[] {
  const points = listAt(model, 'points');
  const draft = {
    points: points.map(({ name, formula }) => ({ name: textOf(name), formula: asText(textOf(formula)) })),
    params: Object.fromEntries(Object.entries(model.params ?? {}).map(([name, usual]) => [name, textOf(usual)])),
  };
  const buttons: Column<number> = {
    id: 'edit-formula',
    title: <span className="visually-hidden">{t('Formula editor')}</span>,
    width: 2.75,
    cell: (index) => (
      <FormulaButton
        label={t('Edit the formula of {{name}}', { name: textOf(points[index]?.name) })}
        value={textOf(points[index]?.formula)}
        subject={{ model: textOf(model.id), point: textOf(points[index]?.name), draft }}
        onChange={(formula) =>
          onChange(points.map((point, at) => (at === index ? withFormula(point, formula) : point)))
        }
      />
    ),
  };
  return columns.flatMap((column) => (column.id === 'formula' ? [column, buttons] : [column]));
}
