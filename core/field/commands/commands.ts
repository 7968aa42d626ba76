import { randomUUID } from 'node:crypto';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { formatTime, type Micros, nowMicros } from '../../base/time.ts';
import type { FieldContext } from '../connections/context.ts';
import type { Attempt, Conclusion, Outcome } from '../connections/outcome.ts';
import type { RunningLink } from '../connections/running-link.ts';
import type { Device } from '../devices/device.ts';
import type { CommandLog, CommandRecord } from './command-log.ts';
import { type Dispatch, prepareCommand, prepareWrite } from './dispatch.ts';
import { inputText, keyConflict, meaningOf } from './idempotency.ts';

export interface CommandOptions {
  /** Milliseconds from now, after which it is not written. */
  readonly deadline?: number | undefined;
  /** A repeated call with this key gives the first call's outcome and sends nothing. */
  readonly key?: string | undefined;
  /** Who asks, for the record. */
  readonly by?: string | undefined;
  /** Stops it if it has not been written yet. */
  readonly signal?: AbortSignal | undefined;
}

export interface ApiCommandOptions extends CommandOptions {
  /** On the gateway's clock. It is not written later than this either. */
  readonly notAfter?: Micros | undefined;
}

export type CommandResult = CommandRecord & { readonly outcome: Outcome };

export interface StartedCommand {
  readonly id: string;
  /** Never rejects. */
  readonly result: Promise<CommandResult>;
}

/** A reason why no command may go to this device now, such as a lock-out. */
export type CommandGuard = (device: Device) => string | undefined;

const LONGEST_DEADLINE = 600_000;
const SHORTEST_POLLED_DEADLINE = 5000;
const MAX_UNDER_WAY = 10_000;
const MAX_INPUT_LENGTH = 16_384;

/** Takes every command from its request to its one outcome. Nothing here ever repeats one. */
export class Commands {
  readonly guards = new Set<CommandGuard>();
  private readonly underWay = new Map<string, Promise<CommandResult>>();
  private readonly waiting = new Set<() => void>();

  constructor(
    readonly log: CommandLog,
    private readonly context: FieldContext,
    private readonly linkOf: (device: Device) => RunningLink | undefined,
  ) {
    context.events.on('site', () => this.recheck());
  }

  /** Throws when the device or the command does not exist. Every other failure is an outcome. */
  start(
    device: Device,
    name: string,
    args: Readonly<Record<string, unknown>> = {},
    options: ApiCommandOptions = {},
  ): StartedCommand {
    const input = Object.keys(args).length > 0 ? args : undefined;
    return this.begin(device, { kind: 'command', name, input }, options, () => prepareCommand(device, name, args));
  }

  startWrite(device: Device, point: string, value: unknown, options: ApiCommandOptions = {}): StartedCommand {
    return this.begin(device, { kind: 'write', name: point, input: value }, options, () =>
      prepareWrite(device, point, value),
    );
  }

  /** Why a command to this device would not be sent, whatever its connection. */
  obstacle(device: Device): string | undefined {
    if (!this.context.running()) return 'the gateway is stopping';
    if (!device.plan.enabled) return 'the device is switched off in the site file';
    for (const guard of this.guards) {
      const reason = guard(device);
      if (reason !== undefined) return reason;
    }
    const dtu = device.plan.dtu ?? device.channel?.connection.dtu;
    return device.rivalry?.conflict(performance.now()) ?? this.linkOf(device)?.conflictOf(dtu);
  }

  /** A guard or the site has changed: commands that are now forbidden and that are not written yet end now, for good. */
  recheck(): void {
    for (const endIfVetoed of this.waiting) endIfVetoed();
  }

  /** Resolves when those under way have their outcomes. */
  async drain(): Promise<void> {
    await Promise.all(this.underWay.values());
  }

  outcomeOf(record: CommandRecord): Promise<CommandResult> {
    return this.underWay.get(record.id) ?? Promise.resolve(record as CommandResult);
  }

  private begin(
    device: Device,
    request: Pick<CommandRecord, 'kind' | 'name' | 'input'>,
    options: ApiCommandOptions,
    prepare: () => Dispatch | string,
  ): StartedCommand {
    const { key, deadline, by = 'a program' } = options;
    if (deadline !== undefined && !(deadline > 0 && deadline <= LONGEST_DEADLINE)) {
      throw new SwitchyardError('invalid', `a deadline is 1 to ${LONGEST_DEADLINE} milliseconds from now`);
    }
    const text = inputText(request.input);
    if ((text?.length ?? 0) > MAX_INPUT_LENGTH) throw new SwitchyardError('too-large', 'the arguments are over 16 kB');
    const input: unknown = text === undefined ? undefined : JSON.parse(text);
    const record: CommandRecord = {
      id: randomUUID(),
      at: formatTime(nowMicros()),
      by,
      device: device.id,
      ...request,
      input,
      key,
    };

    const first = key === undefined ? undefined : this.log.byKey(key);
    if (first) {
      if (first.kind !== record.kind || meaningOf(first) !== meaningOf(record)) throw keyConflict();
      return { id: first.id, result: this.outcomeOf(first) };
    }
    const dispatch = this.underWay.size < MAX_UNDER_WAY ? prepare() : `${MAX_UNDER_WAY} commands are already under way`;
    this.log.remember(record);
    const result = this.carryOut(device, record, dispatch, options).finally(() => this.underWay.delete(record.id));
    this.underWay.set(record.id, result);
    this.context.events.emit('command', record);
    return { id: record.id, result };
  }

  private async carryOut(
    device: Device,
    record: CommandRecord,
    dispatch: Dispatch | string,
    options: ApiCommandOptions,
  ): Promise<CommandResult> {
    const { plan } = device;
    const { context } = this;
    const queuedAt = performance.now();
    const usual = plan.model.mode === 'polled' ? Math.max(SHORTEST_POLLED_DEADLINE, 3 * plan.timeout) : plan.timeout;
    const left = ((options.notAfter ?? Infinity) - nowMicros()) / 1000;
    const deadline = queuedAt + Math.min(options.deadline ?? usual, left);
    // The monotonic clock stands still while the PC sleeps.
    const latest = nowMicros() + (deadline - queuedAt) * 1000;
    let acted = false;
    let vetoed: string | undefined;
    const attempt: Attempt = {
      deadline,
      answerBy: options.deadline === undefined ? undefined : queuedAt + options.deadline,
      acted: () => (acted = true),
      veto: () => {
        if (vetoed !== undefined) return vetoed;
        if (!(left > 0)) return 'it reached the gateway after its deadline';
        if (nowMicros() > latest) return 'the deadline passed first';
        if (options.signal?.aborted) return 'it was cancelled';
        const same = device.plan.fingerprint === plan.fingerprint && device.model === plan.model;
        if (!same || context.devices.get(device.id) !== device) return "the device's settings changed meanwhile";
        return this.obstacle(device);
      },
    };

    const link = this.linkOf(device);
    const obstacle = typeof dispatch === 'string' ? dispatch : attempt.veto();
    let verdict: Conclusion = { outcome: 'not-sent', reason: obstacle ?? 'its link is gone' };
    if (obstacle === undefined && typeof dispatch !== 'string' && link) {
      // If this fails the operator can still switch; the record of the outcome below holds all of this one.
      await this.log.write(record);
      const sending = dispatch(link, attempt, context).catch(
        (error: unknown): Conclusion => ({ outcome: acted ? 'unknown' : 'not-sent', reason: messageOf(error) }),
      );
      verdict = await new Promise((resolve) => {
        // The veto keeps it from the wire, so its outcome need not wait for its turn.
        const endIfVetoed = (): void => {
          if (!acted) vetoed = attempt.veto();
          if (vetoed !== undefined) resolve({ outcome: 'not-sent', reason: vetoed });
        };
        endIfVetoed();
        this.waiting.add(endIfVetoed);
        options.signal?.addEventListener('abort', endIfVetoed);
        void sending.then(resolve).finally(() => {
          this.waiting.delete(endIfVetoed);
          options.signal?.removeEventListener('abort', endIfVetoed);
        });
      });
    }
    if (verdict.outcome === 'not-sent' && link) {
      const exchange = { id: link.trace.nextExchangeId(), queuedAt, endedAt: performance.now() };
      const text = `${record.name} was not sent: ${verdict.reason}`;
      link.trace.note(device.channel?.peer ?? '', text, device.id, {
        ...exchange,
        purpose: 'command',
        state: 'not-sent',
      });
    }

    const ended: CommandResult = { ...record, ...verdict, endedAt: formatTime(nowMicros()) };
    const unrecorded = await this.log.write(ended);
    const result = unrecorded === undefined ? ended : { ...ended, unrecorded };
    this.log.remember(result);
    context.log.info({ ...result }, 'command');
    if (unrecorded !== undefined) {
      const message = `${record.name} on ${device.id} went unrecorded: ${unrecorded}`;
      context.events.emit('fault', { code: 'command-unrecorded', device: device.id, message });
    }
    context.events.emit('command', result);
    return result;
  }
}
