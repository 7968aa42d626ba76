import type { Micros } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';

type Row = readonly (Value | undefined)[];

const REMEMBERED = 64;

/**
 * With `store: change`, what is stored of a reading depends on those before it. A reading that is sent again has to be
 * cut down in the same way, or history would not know it for a repeat.
 */
export class RecentRows {
  private readonly rows: { at: Micros; sent: Row; stored: Row }[] = [];

  add(at: Micros, sent: Row, stored: Row): void {
    if (this.rows.push({ at, sent, stored }) > REMEMBERED) this.rows.shift();
  }

  /** What was stored of this reading, if it has come before. Of a row from history only the stored part is known. */
  storedOf(at: Micros, row: Row): Row | undefined {
    const same = ({ sent, stored }: { sent: Row; stored: Row }): boolean =>
      row.every((value, index) => value === sent[index] || (sent === stored && sent[index] === undefined));
    return this.rows.find((earlier) => earlier.at === at && same(earlier))?.stored;
  }
}
