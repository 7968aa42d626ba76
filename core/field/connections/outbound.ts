import { msg } from '../../base/messages.ts';
import type { Instant } from '../../base/time.ts';
import type { CommandTarget, Connection } from '../../wire/links/link.ts';
import { Permit } from './permit.ts';

const BACKLOG_CHECK = 5;
/** Timers may fire a millisecond early, and the caller may already have been told "not sent". */
const DEADLINE_MARGIN = 2;

/** Every write on a connection, by what it is for. Nothing else in the field can write. */
export class Outbound {
  constructor(
    private readonly connection: Connection,
    private readonly channel: { readonly open: boolean },
  ) {}

  /** A heartbeat, or the answer to one. */
  housekeeping(bytes: Buffer): boolean {
    return this.channel.open && this.connection.write(bytes);
  }

  /** Acknowledges what a device sent. On a stream, several replies may go together without a device. */
  reply(bytes: Buffer, device?: string): boolean {
    return this.connection.write(bytes, device === undefined ? undefined : { purpose: 'reply', device });
  }

  /** A request that changes nothing in the plant: a read or a handshake. */
  ask(bytes: Buffer, device: string | undefined): boolean {
    return this.connection.write(bytes, { purpose: 'command', device });
  }

  /** Bytes that can act. The gate is asked again in the same turn as the write. Returns why they were not written. */
  act(bytes: Buffer, permit: Permit | undefined, device?: string, target?: CommandTarget): string | undefined {
    if (!(permit instanceof Permit)) return msg`only a command may write this`;
    if (!this.channel.open) return msg`the connection closed first`;
    const veto = permit.veto();
    if (veto !== undefined) return veto;
    if (performance.now() >= permit.deadline - DEADLINE_MARGIN) return msg`the deadline passed first`;
    if (!this.connection.write(bytes, { purpose: 'command', device, target }))
      return this.connection.refusal ?? msg`this connection cannot carry a command`;
    permit.acted = true;
    this.dropBacklogAt(permit.deadline);
    return undefined;
  }

  /** Bytes that the system did not take at once must not leave after `deadline`. */
  private dropBacklogAt(deadline: Instant): void {
    if (this.connection.backlog() === 0) return;
    const watch = setInterval(() => {
      const stuck = this.channel.open && this.connection.backlog() > 0;
      if (stuck && performance.now() < deadline - BACKLOG_CHECK) return;
      clearInterval(watch);
      if (stuck) this.connection.close(msg`it did not take a command before its deadline`);
    }, BACKLOG_CHECK);
  }
}
