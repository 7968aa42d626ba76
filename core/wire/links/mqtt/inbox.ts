import { msg } from '../../../base/messages.ts';
import type { ConnectionListener, Delivery, LinkHost, Receipt } from '../link.ts';
import { tooLarge } from '../message-links.ts';
import type { TopicMap } from './topics.ts';

const TRACED_BYTES = 256;

export interface Publication {
  readonly topic: string;
  readonly payload: Buffer;
  readonly retained: boolean;
  readonly peer: string;
}

export interface InboundContext {
  readonly host: LinkHost;
  readonly topics: TopicMap;
  readonly maxSize: number;
}

/** Passes a message to the gateway, or traces why not. Either way `settle` is called. */
export function dispatch(
  { host, topics, maxSize }: InboundContext,
  listener: ConnectionListener,
  { topic, payload, retained, peer }: Publication,
  delivery: Delivery & { settle(receipt: Receipt): void },
): void {
  const meaning =
    payload.length > maxSize
      ? ({ kind: 'stray', reason: tooLarge(maxSize) } as const)
      : topics.meaningOf(topic, payload);
  if (meaning.kind === 'data') {
    const { device, point, reply } = meaning;
    listener.data(payload, { ...delivery, device, point, reply, retained });
    return;
  }
  const trace = (direction: 'in' | 'discarded', note: string): void =>
    host.traced(peer, direction, Buffer.from(payload.subarray(0, TRACED_BYTES)), `${topic.slice(0, 200)}: ${note}`);
  if (meaning.kind === 'stray') trace('discarded', meaning.reason);
  if (meaning.kind === 'status') trace('in', msg`a status that is not the last will`);
  if (meaning.kind === 'gone') {
    trace('in', msg`last will`);
    listener.gone(meaning.device, msg`its last will arrived`);
  }
  delivery.settle({ status: 'stored' });
}

/** MQTT wants acknowledgements in the order of their messages, while messages settle in any order. */
export class AckQueue {
  private readonly waiting = new Set<{ action?: () => void }>();

  get size(): number {
    return this.waiting.size;
  }

  /** Reserves the next position. The returned function takes an action, which runs after all earlier ones. */
  reserve(): (action: () => void) => void {
    const place: { action?: () => void } = {};
    this.waiting.add(place);
    return (action) => {
      place.action = action;
      for (const next of this.waiting) {
        if (!next.action) return;
        this.waiting.delete(next);
        next.action();
      }
    };
  }
}
