import type { FrameRule } from '../../wire/framing/framer.ts';
import type { Delivery } from '../../wire/links/link.ts';

/** Makes sense of one connection's frames. There is a kind for each kind of driver. */
export interface ProtocolSession {
  readonly dialect: string;
  readonly rule: FrameRule;
  /** Its peer sends unasked, so the connection is not read while storage is behind. */
  readonly unsolicited: boolean;
  /** It is in the middle of an exchange, where a heartbeat must not land. */
  readonly busy?: boolean;
  /** Bytes have arrived. Their frames follow, and then `end`. */
  begin?(bytes: Buffer, delivery: Delivery | undefined): void;
  frame(bytes: Buffer): void;
  end?(): void;
  /** Takes bytes that are no frame. Without it they are only traced. */
  reject?(bytes: Buffer, reason: string): void;
  /** The link's or the DTU's heartbeat has arrived. */
  heartbeat?(): void;
  /** The site has changed, and the connection keeps its dialect. */
  refresh?(): void;
  /** Its link now uses this connection for the devices, or needs to know soon that it is alive. */
  inUse?(): void;
  /** Runs `work` when no exchange of its own is under way. */
  exclusively?<Result>(work: () => Promise<Result>): Promise<Result>;
  closed(reason: string): void;
}
