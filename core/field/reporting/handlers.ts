import { within } from '../../base/async.ts';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import type { CommandOptions, CommandResult } from '../connections/command-record.ts';

/** A report or heartbeat, as business logic sees it. */
export interface DeviceMessage {
  readonly device: string;
  readonly model: string;
  readonly type: string;
  readonly id: string | undefined;
  /** ISO 8601. */
  readonly at: string;
  /** By point name. What a handler changes, adds or deletes here is what is shown and stored. */
  readonly values: Record<string, Value>;
  readonly frame: Buffer;
}

export interface HandlerContext {
  /** Sets fields of the protocol's reply. */
  reply(fields: Readonly<Record<string, unknown>>): void;
  /** For a handler with `replace`: show and store the values after all. */
  store(): void;
  /** Sends a command to this message's device. */
  command(name: string, args?: Readonly<Record<string, unknown>>, options?: CommandOptions): Promise<CommandResult>;
  /** Aborts when the handler has run out of time. */
  readonly signal: AbortSignal;
}

export interface Handler {
  readonly model: string;
  /** The message type. Without it, every report and heartbeat of the model. */
  readonly type?: string;
  /** Takes the place of the default, which shows and stores the values. */
  readonly replace?: boolean;
  /** Milliseconds until its message fails; 5,000 by default. */
  readonly timeout?: number;
  handle(message: DeviceMessage, context: HandlerContext): unknown;
}

export interface HandlerResult {
  readonly failure?: string;
  readonly store: boolean;
  readonly fields: Readonly<Record<string, unknown>>;
}

export type SendCommand = (device: string, ...rest: Parameters<HandlerContext['command']>) => Promise<CommandResult>;

const DEFAULT_TIMEOUT = 5000;

/** `AbortSignal.any`, which Node 18 lacks. */
function eitherSignal(signals: readonly (AbortSignal | undefined)[]): { signal: AbortSignal; release(): void } {
  const either = new AbortController();
  const abort = (): void => either.abort();
  for (const signal of signals) {
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
  }
  return {
    signal: either.signal,
    release() {
      for (const signal of signals) signal?.removeEventListener('abort', abort);
    },
  };
}

export class Handlers {
  private all: readonly Handler[] = [];

  constructor(
    private readonly sendCommand: SendCommand,
    private readonly onMistake: (device: string, message: string) => void,
  ) {}

  /** Returns a function that removes it. */
  add(handler: Handler): () => void {
    this.all = [...this.all, handler];
    return () => {
      this.all = this.all.filter((other) => other !== handler);
    };
  }

  /** Undefined when only the default applies. */
  find(model: string, type: string): readonly Handler[] | undefined {
    if (this.all.length === 0) return undefined;
    const found = this.all.filter((handler) => handler.model === model && (handler.type ?? type) === type);
    return found.length > 0 ? found : undefined;
  }

  /** Runs them in the order added. Never rejects: the first that throws or hangs fails the message. */
  async run(handlers: readonly Handler[], message: DeviceMessage): Promise<HandlerResult> {
    const result = { store: !handlers.some(({ replace }) => replace), fields: {} };
    const timeUp = new AbortController();
    const context: HandlerContext = {
      reply: (fields) => void Object.assign(result.fields, fields),
      store: () => {
        result.store = true;
      },
      // A handler that wakes after its message has failed must not switch on stale grounds.
      command: (name, args, options) => {
        const either = eitherSignal([timeUp.signal, options?.signal]);
        const sent = this.sendCommand(message.device, name, args, {
          by: 'a handler',
          ...options,
          signal: either.signal,
        });
        // Also keeps a mistake in a command that the handler does not await from ending the process.
        void sent.catch((error: unknown) => this.onMistake(message.device, messageOf(error))).finally(either.release);
        return sent;
      },
      signal: timeUp.signal,
    };
    for (const handler of handlers) {
      const timeout = handler.timeout ?? DEFAULT_TIMEOUT;
      const work = (async () => void (await handler.handle(message, context)))().catch(messageOf);
      const failure = await within(timeout, work, msg`it did not finish within ${formatSpan(timeout)}`);
      if (failure === undefined) continue;
      timeUp.abort();
      return { ...result, store: false, failure: msg`a handler failed: ${failure}` };
    }
    return result;
  }
}
