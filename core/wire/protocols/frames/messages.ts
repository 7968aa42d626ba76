// From a frame that has been read to the messages that the gateway handles.
import { msg } from '../../../base/messages.ts';
import type { Micros } from '../../../base/time.ts';
import type { BadValue, Reading } from '../../../base/values/point.ts';
import { type Answerer, MalformedFrame, type Message } from '../protocol.ts';
import type { Cursor } from './cursor.ts';
import type { IdReader } from './identity.ts';
import type { Shape } from './side.ts';

/** A frame that devices send. */
export interface Incoming extends Shape {
  readonly kind: Message['kind'] | 'refusal';
  /** False on the reply to a command that is matched in order. */
  readonly showsId: boolean;
  answer: Answerer | undefined;
  /** The frame stands in place of values: of `points`, or else of all that it could have held. */
  noValue?: { readonly reading: BadValue; readonly points: readonly number[] | undefined };
  /** On the reply to a request: the points that the request reads. */
  ownPoints?: readonly number[];
}

export class FrameMessage implements Message {
  kind: Message['kind'];
  readonly type: string;
  device: string | undefined;
  at: Micros | undefined;
  values: Reading[] | undefined;
  readonly refusal: string | undefined;
  readonly warning: string | undefined;
  readonly answer: Answerer | undefined;
  private readonly frame: Buffer;
  private readonly readId: IdReader | undefined;
  private readonly idStart: number;
  private readonly idEnd: number;

  constructor(shape: Incoming, cursor: Cursor) {
    const { kind } = shape;
    this.kind = kind === 'refusal' ? 'reply' : kind;
    this.type = shape.name;
    this.device = cursor.device;
    this.at = cursor.time;
    this.values = kind === 'report' ? cursor.values : undefined;
    const { noValue } = shape;
    if (noValue)
      for (const index of noValue.points ?? shape.ownPoints ?? cursor.values.keys())
        cursor.values[index] ??= noValue.reading;
    this.refusal = cursor.refusal ?? (kind === 'refusal' ? msg`the device refused it` : undefined);
    this.warning = cursor.warning;
    this.answer = shape.answer;
    this.frame = cursor.bytes;
    this.readId = shape.showsId ? cursor.readId : undefined;
    this.idStart = cursor.starts[cursor.idSlot] as number;
    this.idEnd = cursor.ends[cursor.idSlot] as number;
  }

  get id(): string | undefined {
    return this.readId?.(this.frame, this.idStart, this.idEnd);
  }
}

export function messagesOf(shape: Incoming, cursor: Cursor): FrameMessage | FrameMessage[] {
  const outer = new FrameMessage(shape, cursor);
  if (shape.kind === 'reply' || shape.kind === 'refusal') {
    // Without its id it would be taken for the answer to whichever command waits.
    if (shape.showsId && outer.id === undefined)
      throw new MalformedFrame(msg`${shape.name}: the message id is unreadable`);
  }
  if (!cursor.repetitions || shape.kind !== 'report') return outer;
  const messages = cursor.repetitions.map(({ device, at, after, values }) => {
    if (after !== undefined && outer.at === undefined) {
      throw new MalformedFrame(
        msg`${shape.name}: its readings are timed from the frame's time, which is not plausible`,
      );
    }
    const message = new FrameMessage(shape, cursor);
    message.device = device ?? outer.device;
    message.at = at ?? (outer.at === undefined ? undefined : outer.at + (after ?? 0));
    message.values = values;
    return message;
  });
  if (cursor.values.some((value) => value !== undefined)) return [...messages, outer];
  if (messages.length > 0) return messages;
  // Nothing to store, but it is a sign of life and it is answered.
  outer.kind = 'heartbeat';
  outer.values = undefined;
  return outer;
}
