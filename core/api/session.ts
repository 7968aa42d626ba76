import { z } from 'zod';
import { SwitchyardError } from '../common/errors.ts';
import { parseJson } from '../common/json.ts';
import type { Host } from '../host.ts';
import type { Caller } from './access.ts';
import type { CallMessage, ClientMessage, Subscription } from './messages.ts';
import { perform, toApiError } from './perform.ts';
import { type Port, Subscriber } from './subscriber.ts';

export type { Port };

export const MAX_MESSAGE_BYTES = 8 * 2 ** 20;
const MAX_OPEN_CALLS = 256;

const clientMessage: z.ZodType<ClientMessage> = z.discriminatedUnion('type', [
  z.object({ type: z.literal('call'), id: z.number(), name: z.string(), input: z.unknown().optional() }),
  z.object({ type: z.literal('cancel'), id: z.number() }),
  z.object({
    type: z.literal('subscribe'),
    topics: z.array(z.string()).max(64),
    devices: z.array(z.string()).max(100_000).optional(),
    frames: z.object({ link: z.string().optional(), device: z.string().optional() }).optional(),
  }),
]);

/** One console's or program's conversation with the API: calls and events over one port. */
export class ApiSession {
  private readonly subscriber: Subscriber;
  private readonly calls = new Map<number, AbortController>();
  private closed = false;

  constructor(
    private readonly host: Host,
    port: Port,
    private readonly caller: Caller,
  ) {
    this.subscriber = new Subscriber(port, (reason) => {
      this.close();
      port.close(reason);
    });
    host.hub.add(this.subscriber);
  }

  subscribe(subscription: Subscription): void {
    this.subscriber.subscribe(subscription, this.host.gateway);
  }

  receive(json: string): void {
    if (this.closed) return;
    let message: ClientMessage;
    try {
      if (json.length > MAX_MESSAGE_BYTES) throw new Error('it is larger than 8 MB');
      message = clientMessage.parse(parseJson(json));
    } catch (error) {
      const cause = error instanceof z.ZodError ? 'it is no call, cancel or subscribe' : toApiError(error).message;
      return this.reply({
        type: 'error',
        error: { code: 'invalid', message: `the message was not understood: ${cause}` },
      });
    }
    if (message.type === 'subscribe') this.subscribe(message);
    else if (message.type === 'cancel') this.calls.get(message.id)?.abort();
    else void this.call(message.id, message.name, message.input);
  }

  close(): void {
    this.closed = true;
    this.host.hub.remove(this.subscriber);
    for (const call of this.calls.values()) call.abort();
  }

  private async call(id: number, name: string, input: unknown): Promise<void> {
    const cancel = new AbortController();
    try {
      if (this.calls.has(id)) throw new SwitchyardError('conflict', `call ${id} is still open`);
      if (this.calls.size >= MAX_OPEN_CALLS)
        throw new SwitchyardError('too-many', `${MAX_OPEN_CALLS} calls are still open`);
      this.calls.set(id, cancel);
      const output = await perform(name, input, {
        host: this.host,
        caller: this.caller,
        signal: cancel.signal,
        progress: (progress) => this.reply({ type: 'progress', id, progress }),
      }).finally(() => this.calls.delete(id));
      this.reply({ type: 'result', id, output });
    } catch (error) {
      this.reply({ type: 'error', id, error: toApiError(error) });
    }
  }

  private reply(message: CallMessage): void {
    if (!this.closed) this.subscriber.send(JSON.stringify(message));
  }
}
