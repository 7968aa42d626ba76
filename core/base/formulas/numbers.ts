// Arithmetic that reads as it would on paper: 0.1 + 0.2 is 0.3.

const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Rounds to the 15 digits that a double holds of `size`. That is the larger operand where digits may have cancelled. */
export function tidy(value: number, size: number = Math.abs(value)): number {
  if (Number.isInteger(value)) return value + 0;
  let decimals = 14;
  if (size >= 1) while (decimals > 0 && size >= (POWERS[15 - decimals] as number)) decimals--;
  else while (decimals < 23 && size * (POWERS[decimals - 14] as number) < 1) decimals++;
  const power = POWERS[decimals];
  return power === undefined ? Number(value.toPrecision(15)) : Math.round(value * power) / power + 0;
}

/** A sum with no rounding error, so taking a number out leaves no trace of it. It is held as parts that do not overlap. */
export class ExactSum {
  private readonly parts: number[] = [];
  private count = 0;

  add(value: number): void {
    const { parts, count } = this;
    let carried = value;
    let kept = 0;
    for (let index = 0; index < count; index++) {
      const part = parts[index] as number;
      const sum = carried + part;
      const lost = Math.abs(carried) < Math.abs(part) ? carried - (sum - part) : part - (sum - carried);
      if (lost !== 0) parts[kept++] = lost;
      carried = sum;
    }
    if (carried !== 0) parts[kept++] = carried;
    this.count = kept;
  }

  get value(): number {
    let sum = 0;
    for (let index = 0; index < this.count; index++) sum += this.parts[index] as number;
    return sum;
  }
}
