import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../base/async.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { formatTime, type Instant, type Micros, parseTime } from '../../base/time.ts';
import { keyConflict, meaningOf } from '../../field/commands/idempotency.ts';
import type { CommandRecord } from '../../field/connections/command-record.ts';
import { ConnectionLost, type GatewayConnection, unlessAborted } from './connection.ts';
import type { SendOptions, SendResult } from './types.ts';

interface Order {
  readonly id: string;
  readonly name: string;
  readonly args?: unknown;
  readonly value?: unknown;
  readonly wait?: boolean;
}

const USUAL_DEADLINE = 5000;
/** After the deadline the gateway may still be reading back, or restarting. */
const GRACE = 10_000;
const AFTER_CANCEL = 1000;
const RETRY_EVERY = 100;
const CLOCK_LASTS = 10_000;

/** Hands commands to the gateway, each at most once. After a lost connection it only asks what became of one. */
export class Sender {
  private clock: { readonly at: Micros; readonly readAt: Instant } | undefined;

  constructor(private readonly connection: GatewayConnection) {}

  /** With `wait: false` in `input`, the result may still lack its outcome. */
  async send(name: string, input: Order, options: SendOptions): Promise<Partial<SendResult>> {
    const { signal, key = randomUUID() } = options;
    const span = options.deadline ?? USUAL_DEADLINE;
    if (!Number.isFinite(span)) throw new SwitchyardError('invalid', 'a deadline is a number of milliseconds from now');
    const deadline = performance.now() + span;
    let notAfter: string;
    try {
      notAfter = await unlessAborted(
        this.until(deadline, () => this.onGatewayClock(deadline), signal),
        signal,
      );
    } catch (error) {
      if (error instanceof SwitchyardError && error.code !== 'unavailable') throw error;
      // Under the caller's own key an earlier call may have sent it, and only the gateway knows.
      return {
        outcome: options.key === undefined ? 'not-sent' : 'unknown',
        key,
        reason: signal?.aborted ? 'it was cancelled' : messageOf(error),
      };
    }

    const left = Math.max(1, Math.floor(deadline - performance.now()));
    const sent = this.connection.send(name, { ...input, key, deadline: left, notAfter }, signal) as Promise<SendResult>;
    const answered = sent.catch((error: unknown) => {
      if (!(error instanceof ConnectionLost)) throw error;
      return this.until(deadline + GRACE, () => this.lookUp(key, notAfter, input)).catch((failure: unknown) => {
        if (failure instanceof SwitchyardError && failure.code === 'conflict') throw failure;
        return undefined;
      });
    });
    const record = await within(left + GRACE, unlessAborted(answered, signal), undefined).catch((error: unknown) => {
      if (error !== signal?.reason) throw error;
      return within(AFTER_CANCEL, answered, undefined);
    });
    return (
      record ?? {
        outcome: 'unknown',
        key,
        reason: 'the gateway gave no outcome in time; call again with this key to learn it',
      }
    );
  }

  /** Connects and asks, again and again while the gateway is unavailable. */
  private async until<Result>(end: Instant, ask: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    let failure = new SwitchyardError('unavailable', 'the gateway did not answer before the deadline');
    while (performance.now() < end && !signal?.aborted) {
      try {
        const answer = await within(end - performance.now(), this.connection.open().then(ask), undefined);
        if (answer !== undefined) return answer;
      } catch (error) {
        if (!(error instanceof SwitchyardError) || error.code !== 'unavailable') throw error;
        failure = error;
        await sleep(RETRY_EVERY);
      }
    }
    throw failure;
  }

  /** Errs early: the gateway read its clock some time before we saw the answer. */
  private async onGatewayClock(instant: Instant): Promise<string> {
    if (!this.clock || performance.now() - this.clock.readAt > CLOCK_LASTS) {
      const { at } = (await this.connection.send('clock.get', {})) as { at: string };
      this.clock = { at: parseTime(at) ?? 0, readAt: performance.now() };
    }
    return formatTime(this.clock.at + Math.floor(instant - this.clock.readAt) * 1000);
  }

  private async lookUp(key: string, notAfter: string, input: Order): Promise<Partial<SendResult>> {
    const { at } = (await this.connection.send('clock.get', {})) as { at: string };
    const [record] = (await this.connection.send('commands.list', { key })) as CommandRecord[];
    // The gateway's refusal of a used key may have been lost with the connection.
    const ours = { device: input.id, name: input.name, input: 'value' in input ? input.value : input.args };
    if (record && meaningOf(record) !== meaningOf(ours)) throw keyConflict();
    if (record && (record.outcome || input.wait === false)) return record;
    // Until its deadline it may still be on its way, on the old connection.
    if (record || at <= notAfter) throw new SwitchyardError('unavailable', 'it has no outcome yet');
    return { outcome: 'unknown', key, reason: 'the connection was lost, and the gateway has no record of it' };
  }
}
