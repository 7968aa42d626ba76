const CHECK_EVERY = 250;

interface Waiting {
  reconsider(): void;
}

/** The DTUs that no device names yet. One timer serves them all, and runs only while there are any. */
export class WaitingRoom {
  private readonly waiting = new Set<Waiting>();
  private timer: NodeJS.Timeout | undefined;
  private last: readonly unknown[] = [];

  /** `facts` gives what decides who is let in. While none of them changes, nobody is looked at again. */
  constructor(private readonly facts: () => readonly unknown[]) {}

  add(one: Waiting): void {
    this.waiting.add(one);
    this.timer ??= setInterval(() => this.check(), CHECK_EVERY);
  }

  delete(one: Waiting): void {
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
