import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { CommitGroup } from '../../history/contract.ts';
import type { Delivery } from '../../wire/links/link.ts';
import type { Answer, Answerer, Codec, Describe, Message } from '../../wire/protocols/protocol.ts';
import type { Channel } from '../connections/channel.ts';

/** A frame whose sender waits to hear that it is stored. */
export interface PendingAck {
  readonly answerer: Answerer | undefined;
  readonly describe: Describe | undefined;
  readonly frame: Buffer;
  readonly device: string;
  readonly answer: Answer | undefined;
}

export function ackFor(codec: Codec, message: Message, frame: Buffer, device: string): PendingAck {
  const answerer = codec.answerer ? codec.answerer(message) : answererOf(codec, message);
  return { answerer, describe: codec.describe, frame, device, answer: undefined };
}

function answererOf(codec: Codec, message: Message): Answerer | undefined {
  return codec.reply && ((answer, frame) => codec.reply?.(message, answer, frame));
}

export const DONE: Answer = { ok: true };
const FAILED: Answer = { ok: false };

/** Writes replies only after the commit: one write for all of a connection's frames in a group. */
export class Acknowledgements {
  private group: CommitGroup | undefined;
  private pending: PendingAck[] = [];

  constructor(private readonly channel: Channel) {}

  /** Replies when the rows appended last are on disk. */
  afterCommit(ack: PendingAck): void {
    const { group } = this.channel.context.history;
    if (group !== this.group) {
      const batch: PendingAck[] = [];
      this.group = group;
      this.pending = batch;
      group.onSettled((error) => {
        if (this.group === group) [this.group, this.pending] = [undefined, []];
        this.write(batch, error ? FAILED : undefined);
      });
    }
    this.pending.push(ack);
  }

  /** Replies to a frame that left nothing to store, but not ahead of replies that still wait. */
  inTurn(ack: PendingAck): void {
    if (this.group) this.pending.push(ack);
    else this.write([ack], undefined);
  }

  private write(batch: readonly PendingAck[], override: Answer | undefined): void {
    const { connection, outbound, trace, peer, open } = this.channel;
    if (!open) return;
    const replies: Buffer[] = [];
    for (const { answerer, describe, frame, device, answer } of batch) {
      let reply: Buffer | undefined;
      try {
        reply = answerer?.(override ?? answer ?? DONE, frame);
      } catch (error) {
        trace.note(peer, msg`the reply could not be made: ${messageOf(error)}`, device);
      }
      if (!reply) continue;
      if (connection.carrier === 'stream') replies.push(reply);
      else if (!outbound.reply(reply, device)) continue;
      trace.frame('out', peer, reply, device, describe);
    }
    if (replies.length > 0) outbound.reply(replies.length === 1 ? (replies[0] as Buffer) : Buffer.concat(replies));
  }
}

/** Gives a message's carrier its receipt, once every frame in the message has an end. */
export class PendingReceipt {
  private waits = 1;
  private frames = 0;
  private rejection: string | undefined;
  private failure: string | undefined;

  constructor(private readonly delivery: Delivery) {}

  taken(): void {
    this.frames++;
  }

  rejected(reason: string): void {
    this.rejection ??= reason;
  }

  wait(): void {
    this.waits++;
  }

  readonly done = (failure?: Error | string): void => {
    if (failure) this.failure ??= messageOf(failure);
    if (--this.waits > 0) return;
    const rejection = this.rejection ?? (this.frames === 0 ? msg`the message held no frame` : undefined);
    if (this.failure !== undefined) this.delivery.settle?.({ status: 'failed', reason: this.failure });
    else
      this.delivery.settle?.(
        rejection === undefined ? { status: 'stored' } : { status: 'rejected', reason: rejection },
      );
  };
}
