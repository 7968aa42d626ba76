import { within } from '../../base/async.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';
import type { SinkPlan } from './section.ts';
import type { Sink, SinkContext } from './sink.ts';

const CLOSE_WITHIN = 2000;

/** One instance of a sink. Every call to it is given a time limit. */
export class Outlet {
  readonly sink: Sink;
  /** A call was given up and may still be running, so no other may follow. */
  private abandoned: Error | undefined;
  private readonly secrets = new Map<string, string | undefined>();
  private call: AbortController | undefined;

  constructor(
    readonly plan: SinkPlan,
    private readonly context: SinkContext,
  ) {
    const secret = (name: string): string => {
      this.secrets.set(name, this.peek(name));
      return context.secret(name);
    };
    this.sink = plan.kind.create(plan.settings, { ...context, id: plan.id, secret });
    if (typeof this.sink?.write !== 'function') {
      throw new SwitchyardError(
        'invalid',
        msg`create() of the kind "${plan.kind.kind}" must return an object with write()`,
      );
    }
  }

  /** It stalled, or a secret that it asked for has changed. */
  get needsRestart(): boolean {
    return this.abandoned !== undefined || [...this.secrets].some(([name, secret]) => this.peek(name) !== secret);
  }

  /** The secrets that the sink has asked for. */
  get secretsInUse(): string[] {
    return [...this.secrets.values()].flatMap((secret) => secret ?? []);
  }

  private peek(name: string): string | undefined {
    try {
      return this.context.secret(name);
    } catch {
      return undefined;
    }
  }

  async run<Result>(work: (sink: Sink, signal: AbortSignal) => Promise<Result> | Result): Promise<Result> {
    if (this.abandoned) throw this.abandoned;
    const call = new AbortController();
    this.call = call;
    const { stall } = this.plan;
    const timer = setTimeout(
      () => this.abort(new SwitchyardError('timeout', msg`no answer in ${formatSpan(stall)}`)),
      stall,
    );
    try {
      return await new Promise<Result>((resolve, reject) => {
        call.signal.addEventListener('abort', () => reject(call.signal.reason));
        Promise.resolve(work(this.sink, call.signal)).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      this.call = undefined;
    }
  }

  abort(reason: Error): void {
    this.abandoned = reason;
    this.call?.abort(reason);
  }

  async close(): Promise<void> {
    try {
      await within(CLOSE_WITHIN, Promise.resolve(this.sink.close?.()), undefined);
    } catch (error) {
      this.context.log.warn({ sink: this.plan.id, error: messageOf(error) }, 'a sink did not close cleanly');
    }
  }
}
