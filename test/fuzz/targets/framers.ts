import { exactFiller, type FrameRule, Framer } from '../../../core/wire/framing/framer.ts';
import { resolveFraming } from '../../../core/wire/framing/registry.ts';
import { withCheck } from '../../../core/wire/framing/resync.ts';
import { packets } from '../../../core/wire/links/mqtt/packets.ts';
import { lines } from '../../../core/wire/protocols/json/framing.ts';
import { ensure, ensureMeant, fromHex, fromText, type Target } from '../target.ts';

interface Setup {
  rule(): FrameRule;
  /** Each is a few whole frames. */
  readonly seeds: Buffer[];
  /** The most bytes that are taken off a frame. */
  readonly strips?: number;
  /** Its frames do not depend on how the bytes arrive. */
  readonly steady?: boolean;
}

const HEARTBEATS = [exactFiller('short', Buffer.of(0xfe)), exactFiller('long', Buffer.from('www.usr.cn'))];
const WORDS = [...fromText('\r\n', '\n', ';', 'END', 'www.usr.cn'), ...fromHex('fe', 'aa55', 'ffff', '0000')];

/** A framer whose every byte is accounted for. */
class Watched {
  readonly framer: Framer;
  frames: Buffer[] = [];
  faults = 0;
  private readonly rule: FrameRule;
  private unaccounted = 0;

  constructor(
    private readonly setup: Setup,
    fillers = [],
  ) {
    this.rule = setup.rule();
    const account = ({ length }: Buffer): void => {
      this.unaccounted -= length;
    };
    const frame = (bytes: Buffer): void => {
      account(bytes);
      this.frames.push(bytes);
      ensure(bytes.length <= this.rule.max, 'a frame is longer than the limit');
    };
    const discarded = (bytes: Buffer, reason: string): void => {
      account(bytes);
      if (this.faults++ === 0) ensureMeant(reason);
    };
    this.framer = new Framer(this.rule, { frame, discarded, filler: account }, fillers);
  }

  feed(size: number, deliver: (framer: Framer) => void): void {
    this.frames = [];
    this.faults = 0;
    this.unaccounted = this.framer.tail.length + size;
    deliver(this.framer);
    const held = this.framer.tail.length;
    const lost = this.unaccounted - held;
    ensure(held <= this.rule.max, 'more bytes wait than the limit');
    ensure(lost >= 0, 'bytes were passed on twice');
    ensure(lost <= this.frames.length * (this.setup.strips ?? 0), 'bytes were dropped in silence');
  }
}

function framerTarget(name: string, ...setups: Setup[]): Target {
  return {
    name: `framer ${name}`,
    start() {
      const lanes = setups.map((setup) => ({
        format: { seeds: setup.seeds, words: WORDS },
        plain: new Watched(setup),
        twin: setup.steady ? new Watched(setup) : undefined,
        behindDtu: new Watched(setup, HEARTBEATS),
      }));
      let now = 0;
      return (source) => {
        const { random } = source;
        const lane = random.pick(lanes);
        const input = source.bytes(lane.format);
        const watched = random.oneIn(3) ? lane.behindDtu : lane.plain;
        const twin = watched === lane.plain ? lane.twin : undefined;
        const isMessage = !twin && random.oneIn(4);
        // Every other input meets what the last one left behind.
        if (random.oneIn(2)) for (const each of [watched, twin]) each?.framer.flush('the connection ended');
        watched.feed(input.length, (framer) => {
          if (isMessage) return framer.pushMessage(input);
          for (const piece of random.pieces(input)) {
            now += random.oneIn(8) ? 300 : 1;
            framer.push(piece, now);
          }
          if (random.oneIn(2)) framer.tick(now + 300);
        });
        twin?.feed(input.length, (framer) => framer.push(input));
        const { frames } = watched;
        const same = (others: Buffer[]): boolean =>
          others.length === frames.length && others.every((frame, index) => frame.equals(frames[index]));
        ensure(!twin || same(twin.frames), 'the frames depend on how the bytes arrive');
        return frames.length > 0 && watched.faults === 0;
      };
    },
  };
}

const plain = (setting: object, seeds: Buffer[], strips = 0): Setup => ({
  rule: resolveFraming(setting),
  seeds,
  strips,
  steady: true,
});
const timed = (setting: object, seeds: Buffer[], strips = 0): Setup => ({
  rule: resolveFraming(setting),
  seeds,
  strips,
});
const checked = (setting: object, seeds: Buffer[], strips = 0): Setup => {
  const rule = resolveFraming(setting);
  return {
    rule: () => withCheck(rule(), (frame) => (frame.at(-1) === 0x21 ? undefined : 'the end is wrong')),
    seeds,
    strips,
  };
};

const TEXT_LINES = fromText('one\r\ntwo\n', '\n\r\nsixteen letters!\r\n');
const MARKED = fromHex('aa55 02 0121 aa55 03 aa5521', 'aa55 01 21');

export const framerTargets = [
  framerTarget(
    'fixed',
    plain({ kind: 'fixed', length: 4 }, fromText('abcdefgh')),
    plain({ kind: 'fixed', length: 1 }, fromText('ab')),
  ),
  framerTarget(
    'line',
    plain({ kind: 'line', max: 16 }, TEXT_LINES, 2),
    plain({ kind: 'line', max: 16, strip: false, failFast: false }, TEXT_LINES),
  ),
  framerTarget(
    'delimiter',
    plain({ kind: 'delimiter', delimiters: ['3b', '454e44'], max: 12 }, fromText('ab;cENDENEND;'), 3),
    plain(
      { kind: 'delimiter', delimiters: ['616162', '6161', '62'], max: 4, failFast: false },
      fromText('xaabyaazb'),
      3,
    ),
  ),
  framerTarget(
    'length',
    plain({ kind: 'length', size: 1, max: 16 }, fromHex('02 0102 00 03 010203')),
    plain(
      { kind: 'length', size: 2, offset: 1, strip: 4, max: 32, failFast: false },
      fromHex('ca 0002 0102 ca 0001 09'),
      4,
    ),
    plain({ kind: 'length', size: 3, adjust: -3, order: 'little', max: 64 }, fromHex('050000 0102 030000')),
    plain({ kind: 'length', size: 4, adjust: 2, max: 256 }, fromHex('00000001 01 ffff')),
    plain({ kind: 'length', size: 8, max: 64, failFast: false }, fromHex('0000000000000002 0102')),
  ),
  framerTarget(
    'start marker',
    timed({ kind: 'length', start: 'aa55', offset: 2, size: 1, max: 32, failFast: false }, MARKED),
    checked({ kind: 'length', start: 'aa55', offset: 2, size: 1, max: 200 }, MARKED),
    checked({ kind: 'fixed', start: 'aa55', length: 5 }, fromHex('aa55 0102 21 aa55 aa55 21')),
    checked({ kind: 'line', start: '24', max: 20 }, fromText('$one!\r\n$t$o!\n'), 2),
    timed({ kind: 'delimiter', start: '7e', delimiters: ['7e'], max: 8 }, fromText('~ab~~c~'), 1),
  ),
  framerTarget('datagram', timed({ kind: 'datagram', max: 16 }, fromText('a short message'))),
  framerTarget('silence', timed({ kind: 'silence', max: 16 }, fromText('a short burst'))),
  framerTarget('JSON lines', { rule: () => lines(24), seeds: fromText('{"a":1}\n{"b":[2,3]}\r\n'), steady: true }),
  framerTarget('MQTT packets', {
    rule: () => packets(16, 'the message is too large'),
    seeds: fromHex('c000 3207 0001 61 0001 7b7d', '3005 0001 61 7b7d e000', '32 ffff7f 0001 61 0002 00'),
  }),
];
