// What the soak's own devices sent and saw on the wire. It takes nothing from the gateway but commands' outcomes.

export type Values = Record<string, number>;

export interface Reading {
  readonly device: string;
  readonly values: Values;
  /** A polled reading gets no answer, and neither does a report whose connection ended first. */
  answer: 'none' | 'acknowledged' | 'refused';
  /** It was in a file that the soak damaged, so history may lack it. The sinks may not. */
  destroyed?: boolean;
}

export interface Command {
  readonly device: string;
  /** On the soak's monotonic clock, as are the times below. */
  deadline: number;
  readonly issuedAt: number;
  /** Each arrived after `at`, and was read at `readAt`. */
  readonly writes: { device: string; at: number; readAt: number }[];
  answer?: 'done' | 'no';
  /** `unheard`: the gateway has no record of it. */
  outcome?: 'confirmed' | 'refused' | 'unknown' | 'not-sent' | 'unheard';
}

/** Every reading and command carries its place in these lists, from 1, as its `ticket`. */
export class Ledger {
  readonly readings: Reading[] = [];
  readonly commands: Command[] = [];
  /** What was seen to be wrong during the run. */
  readonly complaints: string[] = [];
  readonly answers = { acknowledged: 0, refused: 0 };

  sent(device: string, valuesOf: (ticket: number) => Values): number {
    const ticket = this.readings.length + 1;
    return this.readings.push({ device, values: { ticket, ...valuesOf(ticket) }, answer: 'none' });
  }

  answered(device: string, ticket: number, answer: 'acknowledged' | 'refused'): void {
    const reading = this.readings[ticket - 1];
    if (reading?.device !== device || reading.answer !== 'none') {
      this.complaints.push(`${device} got an answer to reading ${ticket}, which it was not waiting for`);
      return;
    }
    reading.answer = answer;
    this.answers[answer]++;
  }

  issued(device: string, deadline: number): number {
    return this.commands.push({ device, deadline, issuedAt: performance.now(), writes: [] });
  }

  written(device: string, ticket: number, at: number, answer: Command['answer']): void {
    const command = this.commands[ticket - 1];
    if (!command) {
      this.complaints.push(`${device} got command ${ticket}, which nobody issued`);
      return;
    }
    command.writes.push({ device, at, readAt: performance.now() });
    command.answer ??= answer;
  }
}
