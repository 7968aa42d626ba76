import { msg } from '../../../base/messages.ts';
import type { Cut, FrameRule } from '../../framing/framer.ts';
import { matchAt } from '../../framing/match.ts';
import type { Envelope } from './envelope.ts';

/** How many unanswered requests are remembered, so that a late reply is not taken for a heartbeat. */
const OVERDUE_LIMIT = 8;

/**
 * Cuts replies out of a stream that may also hold noise and heartbeats. Serial servers and DTUs do
 * not keep the pauses between RTU frames, so it goes by content. Modbus has no start marker: knowing
 * how the awaited reply begins is what tells station 254 from the heartbeat `fe`.
 */
export class ReplyRule implements FrameRule {
  readonly max = 520;
  private awaited: readonly Buffer[] = [];
  private overdue: (readonly Buffer[])[] = [];

  constructor(private readonly envelope: Envelope) {}

  expect(request: Buffer, registerSize?: number): void {
    if (this.awaited.length > 0) this.overdue = [...this.overdue.slice(1 - OVERDUE_LIMIT), this.awaited];
    this.awaited = this.envelope.replyHeads(request, registerSize);
  }

  /** Is this frame the awaited reply? Once it has come, nothing is awaited. */
  accept(frame: Buffer): boolean {
    if (!this.startsAsAwaited(frame, 0)) return false;
    this.awaited = [];
    this.overdue = [];
    return true;
  }

  cut(bytes: Buffer, start: number): Cut {
    const length = this.frameAt(bytes, start);
    if (length !== 0) return length;
    let next = start + 1;
    while (next < bytes.length && this.frameAt(bytes, next) === 0) next++;
    const claimed = this.envelope.replyLength(bytes, start);
    const corrupt = claimed && start + claimed <= bytes.length;
    return {
      discard: next - start,
      reason: corrupt
        ? msg`wrong ${this.envelope.name === 'ASCII' ? 'LRC' : 'CRC'}: check the baud rate, parity and wiring`
        : msg`not the start of a Modbus ${this.envelope.name} reply`,
    };
  }

  claims(bytes: Buffer, start: number): boolean | undefined {
    const length = this.frameAt(bytes, start);
    if (length !== undefined) return length > 0;
    const heads = [...this.awaited, ...this.overdue.flat()];
    return heads.some((head) => matchAt(head, bytes, start) !== 0) ? undefined : false;
  }

  /** The length of the whole frame here; 0 if there is none, undefined if one may be on its way. */
  private frameAt(bytes: Buffer, start: number): number | undefined {
    const length = this.wholeFrameAt(bytes, start);
    if (length !== undefined || this.startsAsAwaited(bytes, start)) return length;
    // Noise that looks like the start of a long frame must not hold up the reply behind it.
    for (let later = start + 1; later < bytes.length; later++) {
      if (this.startsAsAwaited(bytes, later) && this.wholeFrameAt(bytes, later)) return 0;
    }
    return undefined;
  }

  private startsAsAwaited(bytes: Buffer, start: number): boolean {
    return this.awaited.some((head) => matchAt(head, bytes, start));
  }

  private wholeFrameAt(bytes: Buffer, start: number): number | undefined {
    const length = this.envelope.replyLength(bytes, start);
    if (!length) return length;
    if (start + length > bytes.length) return undefined;
    return this.envelope.intact(bytes.subarray(start, start + length)) ? length : 0;
  }
}
