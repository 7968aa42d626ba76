import { type FrameRule, Framer } from '../../wire/framing/framer.ts';
import type { Responder } from '../simulator.ts';

/** Answers each frame of a stream, and ignores other bytes. `connect` returns the handler for one connection. */
export function frameResponder(rule: FrameRule, connect: () => (frame: Buffer) => Buffer | undefined): Responder {
  return (send) => {
    const answer = connect();
    const framer = new Framer(rule, {
      frame(request) {
        const reply = answer(request);
        if (reply) send(reply);
      },
      discarded() {},
    });
    return (chunk) => framer.push(chunk);
  };
}
