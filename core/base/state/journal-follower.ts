import type { Numbered, NumberedJournal } from './numbered-journal.ts';

/** What a follower needs of a journal. */
export type Followable<Entry extends Numbered> = Readonly<
  Pick<NumberedJournal<Entry>, 'lastSeq' | 'durableSeq' | 'after'>
>;

/**
 * Hands out a journal's entries in order, at least once. Its owner calls `read`, delivers, calls `done` for each
 * entry, and stores `cursor` now and then. Make it before the journal takes new entries.
 */
export class JournalFollower<Entry extends Numbered> {
  /** Every entry up to this one is done or lost. */
  private position: number;
  private handedOut: number;
  /** Entries that were handed out and are not behind `position` yet, oldest first, and whether each is done. */
  private readonly open = new Map<number, boolean>();

  /** Without a stored cursor, or with one beyond the end of a replaced journal, it starts at the end. */
  constructor(
    private readonly journal: Followable<Entry>,
    stored: number | undefined,
    /** Told of entries that the journal dropped before they were read. */
    private readonly onLost: (first: number, last: number) => void,
  ) {
    this.position = Math.min(stored ?? Infinity, journal.lastSeq);
    this.handedOut = this.position;
  }

  /** The number to store. It is never ahead of the disk, since a crash gives the later numbers out again. */
  get cursor(): number {
    return Math.min(this.position, this.journal.durableSeq);
  }

  /** The last number that `read` has passed. */
  get readUpTo(): number {
    return this.handedOut;
  }

  /** How many entries follow the last one up to which all are done. */
  get backlog(): number {
    return this.journal.lastSeq - this.position;
  }

  /** The next entries that were not handed out yet. One call at a time. */
  async read(limit: number): Promise<Entry[]> {
    const { lastSeq } = this.journal;
    const entries = await this.journal.after(this.handedOut, limit);
    for (const { seq } of entries) this.open.set(seq, false);
    this.handedOut = entries.at(-1)?.seq ?? lastSeq;
    this.advance();
    return entries;
  }

  done({ seq }: Entry): void {
    if (this.open.has(seq)) this.open.set(seq, true);
    this.advance();
  }

  /** For an owner that wants none of the entries so far. */
  skipToEnd(): void {
    this.open.clear();
    this.position = this.journal.lastSeq;
    this.handedOut = this.position;
  }

  private advance(): void {
    for (const [seq, done] of this.open) {
      this.loseUpTo(seq - 1);
      if (!done) return;
      this.position = seq;
      this.open.delete(seq);
    }
    this.loseUpTo(this.handedOut);
  }

  private loseUpTo(last: number): void {
    if (last <= this.position) return;
    this.onLost(this.position + 1, last);
    this.position = last;
  }
}
