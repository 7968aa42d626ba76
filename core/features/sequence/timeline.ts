// Decides which readings of one point are changes.
import type { Micros } from '../../base/time.ts';

export type EventValue = boolean | number | string;

export interface Mark {
  at: Micros;
  receivedAt: Micros;
  readonly value: EventValue;
  /** `at` is by the device's clock. */
  readonly dated: boolean;
  change: boolean;
}

/** Hears of each mark that is to be stored: a new one, or one whose `change` was corrected. `byTime`: it was not put last. */
export type Keep = (mark: Mark, byTime: boolean) => void;

const MAX_MARKS = 64;
/** These newest marks stay even if they are no changes, since a late reading may yet make them one. */
const RECENT = 16;

/** A point's latest changes, and the latest readings between them. */
export class Timeline {
  /** The last reading that was older than all marks, for the next of its backlog to be compared with. */
  private backlog: Mark | undefined;

  constructor(
    readonly marks: Mark[] = [],
    /** Earlier changes have been forgotten. */
    public truncated = false,
  ) {}

  get last(): Mark | undefined {
    return this.marks[this.marks.length - 1];
  }

  /** Takes a reading that is the present state, whatever its time says. `mark.change` holds if nothing came before. */
  follow(mark: Mark, keep: Keep): void {
    const { last } = this;
    if (last) {
      const continues = last.dated && last.at <= mark.at;
      if (mark.dated && (!continues || last.value === mark.value) && this.find(mark)) return;
      mark.change = mark.value !== last.value;
      if (!mark.change && mark.dated && this.wasOnlyNoticed(last, mark.at)) {
        [last.change, mark.change] = [false, true];
        keep(last, false);
      } else if (!mark.change && !mark.dated && !last.change && !last.dated && this.marks.length > 1) {
        [last.at, last.receivedAt] = [mark.at, mark.receivedAt];
        return;
      }
    }
    this.add(this.marks.length, mark);
    if (mark.change || !last) keep(mark, false);
  }

  /** Takes a reading whose time gives its place. `mark.change` holds if nothing came before. */
  place(mark: Mark, keep: Keep): void {
    const index = this.placeOf(mark.at);
    const [before, after] = [this.marks[index - 1], this.marks[index]];
    if (before?.at === mark.at && this.find(mark)) return;
    if (!before && this.truncated) {
      const { backlog } = this;
      this.backlog = mark;
      mark.change = !backlog || backlog.at > mark.at || backlog.value !== mark.value;
      if (mark.change) keep(mark, true);
      return;
    }
    if (before) mark.change = mark.value !== before.value;
    this.add(index, mark);
    if (mark.change || after || !before) keep(mark, true);
    if (after && after.change !== (after.value !== mark.value)) {
      after.change = !after.change;
      keep(after, true);
    }
  }

  /** Takes back what `keep` was given. */
  restore(mark: Mark, byTime: boolean): void {
    if (this.last && typeof this.last.value !== typeof mark.value) this.clear();
    const known = byTime || !mark.change ? this.find(mark) : undefined;
    const index = byTime ? this.placeOf(mark.at) : this.marks.length;
    if (known) known.change = mark.change;
    else if (index > 0 || !this.truncated) this.add(index, mark);
  }

  clear(): void {
    this.marks.length = 0;
    this.truncated = false;
    this.backlog = undefined;
  }

  /** An interrogation found the new value first, and now the device tells when it changed. */
  private wasOnlyNoticed(last: Mark, at: Micros): boolean {
    return last.change && !last.dated && at < last.at && this.marks.every((mark) => !mark.dated || mark.at < at);
  }

  private find({ at, value }: Mark): Mark | undefined {
    return this.marks.find((mark) => mark.at === at && mark.value === value);
  }

  private placeOf(at: Micros): number {
    let index = this.marks.length;
    while (index > 0 && (this.marks[index - 1] as Mark).at > at) index--;
    return index;
  }

  private add(index: number, mark: Mark): void {
    const { marks } = this;
    if (index === marks.length) marks.push(mark);
    else marks.splice(index, 0, mark);
    if (marks.length <= MAX_MARKS) return;
    const spare = marks.findIndex((other, place) => place > 0 && !other.change && other !== mark);
    if (spare > 0 && spare < marks.length - RECENT) marks.splice(spare, 1);
    else {
      marks.shift();
      this.truncated = true;
    }
  }
}
