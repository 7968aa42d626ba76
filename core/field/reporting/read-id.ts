import type { ReportingModel } from '../../site/model.ts';
import { Framer } from '../../wire/framing/framer.ts';

/** What a model makes of a peer's first bytes: whether they hold a frame of its own, and the id in that frame. */
export function readId({ codec }: ReportingModel, bytes: Buffer): { fits: boolean; device?: string | undefined } {
  const frames: Buffer[] = [];
  new Framer(codec.framing('stream'), { frame: (frame) => frames.push(frame), discarded() {} }).pushMessage(bytes);
  // A datagram or a message is a frame without the stream's framing.
  const messages = [...frames, bytes].flatMap((frame) => {
    try {
      return codec.decode(frame);
    } catch {
      return [];
    }
  });
  return { fits: messages.length > 0, device: messages.find(({ device }) => typeof device === 'string')?.device };
}
