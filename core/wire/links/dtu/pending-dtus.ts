const CHECK_EVERY = 250;

interface PendingDtu {
  reconsider(): void;
}

/** The DTUs that no device names yet. One timer serves them all, and runs only while there are any. */
export class PendingDtus {
  private readonly waiting = new Set<PendingDtu>();
  private timer: NodeJS.Timeout | undefined;
  private last: readonly unknown[] = [];

  /** `facts` returns the values that decide admission. The DTUs are checked again only when one of them changes. */
  constructor(private readonly facts: () => readonly unknown[]) {}

  add(one: PendingDtu): void {
    this.waiting.add(one);
    this.timer ??= setInterval(() => this.check(), CHECK_EVERY);
  }

  delete(one: PendingDtu): void {
    if (!this.waiting.delete(one) || this.waiting.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private check(): void {
    const now = this.facts();
    if (now.every((fact, index) => fact === this.last[index])) return;
    this.last = now;
    for (const one of this.waiting) one.reconsider();
  }
}
