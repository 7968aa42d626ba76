import type { ReactNode } from 'react';
import { formatNumber, t } from '../../i18n/index.ts';
import { Notice, Scroller } from '../../ui/index.ts';
import styles from './analysis.module.css';
import type { Bars } from './result-shapes.ts';

const MOST_BARS = 200;
const MOST_SETS = 12;

/** Lying bars, so that long names stay whole. They keep the table's order. */
export function BarChart({ sets }: { sets: readonly Bars[] }): ReactNode {
  const cut = sets.length > MOST_SETS || sets.some(({ bars }) => bars.length > MOST_BARS);
  return (
    <Scroller className={styles.padded}>
      {cut && (
        <Notice tone="warning">
          {t('Only the first {{rows}} rows and {{columns}} numbers are drawn. Sort the table to choose the rows.', {
            rows: MOST_BARS,
            columns: MOST_SETS,
          })}
        </Notice>
      )}
      {sets.slice(0, MOST_SETS).map(({ name, bars }, index) => (
        <BarSet key={index} name={name} bars={bars.slice(0, MOST_BARS)} />
      ))}
    </Scroller>
  );
}

function BarSet({ name, bars }: Bars): ReactNode {
  const values = bars.map(({ value = 0 }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const share = (length: number): string => `${(100 * length) / (high - low || 1)}%`;
  return (
    <table className={styles.bars}>
      <caption>{name}</caption>
      <tbody>
        {bars.map(({ label, value }, index) => (
          <tr key={index}>
            <th scope="row">{label || name}</th>
            <td>{value === undefined ? '—' : formatNumber(value)}</td>
            <td>
              {value !== undefined && (
                <div data-bar style={{ marginLeft: share(Math.min(0, value) - low), width: share(Math.abs(value)) }} />
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
