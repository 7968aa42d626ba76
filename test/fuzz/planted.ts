// Parsers with known faults, which the harness must find.
import { MalformedFrame } from '../../core/wire/protocols/protocol.ts';
import { serve } from './campaign.ts';
import { anyOf, fromHex } from './target.ts';

const checksum = (bytes) => bytes.subarray(0, -1).reduce((sum, byte) => sum + byte, 0) & 255;
const format = {
  seeds: fromHex('01 02 10 20 33'),
  repair: (bytes) => bytes.fill(checksum(bytes), Math.max(0, bytes.length - 1)),
};

/** The fault lies behind a checksum, and shows only when the count in the second byte is too high. */
const planted = (name, fault) => ({
  name,
  refuses: anyOf(MalformedFrame),
  start() {
    const kept = [];
    return (source) => {
      const frame = source.bytes(format);
      if (frame.length < 3 || frame.at(-1) !== checksum(frame)) throw new MalformedFrame('the checksum is wrong');
      return frame[1] > frame.length ? fault(frame, kept) : true;
    };
  },
});

function forever(step) {
  for (;;) step();
}

await serve([
  planted('crash', (frame) => frame.readUInt8(frame[1]) > 0),
  planted('disguised crash', (frame) => {
    try {
      return frame[frame[1]].toFixed() !== '';
    } catch (error) {
      throw new MalformedFrame(error.message);
    }
  }),
  planted('late crash', () => new Promise(() => setImmediate(() => Buffer.alloc(-1)))),
  planted('loop', () => forever(() => {})),
  planted('backtracking', () => /^(a+)+$/.test(`${'a'.repeat(64)}!`)),
  planted('lost promise', () => new Promise(() => {})),
  planted('kept objects', (frame, kept) => kept.push(new Array(10_000).fill(frame[0])) > 0),
  planted('kept buffers', (_, kept) => kept.push(Buffer.alloc(80_000)) > 0),
  planted('runaway heap', (_, kept) => forever(() => kept.push(new Array(100_000).fill(0)))),
  planted('runaway buffers', (_, kept) => forever(() => kept.push(Buffer.alloc(2 ** 20, 1)))),
  planted('sound', () => false),
]);
