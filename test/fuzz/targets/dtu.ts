import { SwitchyardError } from '../../../core/base/errors.ts';
import { idProblem } from '../../../core/base/schema.ts';
import { Framer } from '../../../core/wire/framing/framer.ts';
import { resolveFraming } from '../../../core/wire/framing/registry.ts';
import { runAtCommands } from '../../../core/wire/links/dtu/at.ts';
import { escapeBytes, Unescaper } from '../../../core/wire/links/dtu/escaping.ts';
import { dtuLayer } from '../../../core/wire/links/dtu/index.ts';
import { KnownIds } from '../../../core/wire/links/dtu/known-ids.ts';
import { readerFor } from '../../../core/wire/links/dtu/readers.ts';
import { dtuSettings } from '../../../core/wire/links/dtu/settings.ts';
import { holdTimers, runNextTimer, timersLeft } from '../surroundings.ts';
import { anyOf, ensure, ensureMeant, fromHex, fromText, type Target } from '../target.ts';

const KNOWN = new Set(['DTU1', 'DTU12', 'DTU001', '7', '泵站-3', '01020304', 'aa:bb:cc:dd:ee:ff', '860000000000001']);
const WORDS = [
  ...fromText('\r\n', '\r', 'DTU1', 'www.usr.cn', '-', '='),
  ...fromHex('fe', 'fd', 'fded', 'fdee', 'e6b3'),
];

const counted = {
  name: 'counted',
  register(bytes: Buffer) {
    if (bytes[0] !== 0x7b) return null;
    const length = 2 + bytes[1];
    return length <= bytes.length ? { id: bytes.toString('latin1', 2, length), length } : undefined;
  },
};
const RULES = new Map([[counted.name, counted]]);

const NAMED = [
  ...fromText('DTU1', 'DTU12\r\n', 'DTU001www.usr.cnDTU001', 'DTU1T=21.5', '泵站-3', 'other\n'),
  ...fromHex('01020304fe', 'fe aabbccddeeff'),
];

const WAYS = {
  named: [
    [{ heartbeat: 'fe' }, NAMED],
    [{ preset: 'usr', everyPacket: true }, NAMED],
    [{ registration: 'hex', reply: '01' }, NAMED],
    [{ registration: 'text', heartbeatText: 'Q', heartbeatReply: '41' }, NAMED],
  ],
  described: [
    [{ length: 8, heartbeat: '00' }, fromText('DTU001\0\0data')],
    [{ pattern: 'IMEI:(\\d+)', everyPacket: true }, fromText('IMEI:860000000000001,data')],
    [{ preset: 'four-faith' }, fromHex('01020304 3133383030303030303030 00 0a000001 00 fe 01fdee02')],
    [{ rule: 'counted' }, fromText('{\x04DTU1data{\x04DTU1')],
  ],
} as const;

const lanesOf = (ways) =>
  ways.map(([given, seeds]) => ({ settings: dtuSettings.parse(given), format: { seeds, words: WORDS } }));

const readerTarget = (name: keyof typeof WAYS): Target => ({
  name: `DTU registration, ${name}`,
  refuses: anyOf(SwitchyardError),
  start() {
    const lanes = lanesOf(WAYS[name]).map(({ settings, format }) => {
      const reader = readerFor(settings, RULES);
      return {
        format,
        reader,
        known: new KnownIds(KNOWN, settings.registration),
        repeats: reader.repeats?.(format.seeds[0]),
      };
    });
    return (source) => {
      const { format, reader, known, repeats } = source.random.pick(lanes);
      const bytes = source.bytes(format);
      if (bytes.length === 0) return false;
      ensure((repeats?.(bytes) ?? 0) <= bytes.length, 'a repeated registration is longer than what came');
      const found = reader.read(bytes, source.random.pick(['none', 'brief', 'long']), known);
      if (!found) return false;
      ensure(found.length > 0 && found.length <= bytes.length, 'a registration is empty, or longer than what came');
      ensure(idProblem(found.id) === undefined, 'a registration gives an id that no device could name');
      return true;
    };
  },
});

/** A connection from its first byte to its end, through the tunnel and a framer with the DTU's fillers. */
const connectionTarget: Target = {
  name: 'DTU connection',
  start() {
    holdTimers();
    const rule = resolveFraming({ kind: 'line', max: 32 });
    let opened = 0;
    let closed = 0;
    const host = {
      opened({ fillers }) {
        const framer = new Framer(rule(), { frame() {}, discarded() {} }, fillers);
        opened++;
        return { data: (bytes) => framer.push(bytes), closed: () => closed++ };
      },
      refused: ({ reason }) => ensureMeant(reason),
      traced() {},
    };
    const lanes = lanesOf([...WAYS.named, ...WAYS.described]).flatMap(({ settings, format }) =>
      [true, false].map((acceptsNewDevices) => ({
        format,
        layer: dtuLayer.wrap(settings, host, { knownDtus: () => KNOWN, acceptsNewDevices, dtuRules: RULES }),
      })),
    );
    return (source) => {
      const { random } = source;
      const { format, layer } = random.pick(lanes);
      const pieces = random.pieces(source.bytes(format));
      if (random.oneIn(2)) pieces.splice(random.below(2) * pieces.length, 0, random.pick(format.seeds));
      opened = closed = 0;
      const session = layer.opened({
        peer: 'peer',
        carrier: random.oneIn(4) ? 'messages' : 'stream',
        write: () => true,
        close() {},
      });
      try {
        for (const piece of pieces) {
          session.data(piece);
          while (random.oneIn(2) && runNextTimer(1000));
        }
      } finally {
        session.closed('the peer left');
      }
      while (runNextTimer(0));
      ensure(closed === opened, 'a tunnel was left open');
      ensure(timersLeft() === 0, 'a timer outlived its connection');
      return opened > 0;
    };
  },
};

const escapingTarget: Target = {
  name: 'DTU escaping',
  start() {
    const table = dtuSettings.parse('four-faith').escape;
    const unescaper = new Unescaper(table);
    const format = { seeds: fromHex('01 fded 02 fdee fdee 03'), words: WORDS };
    return (source) => {
      const sent = source.bytes(format);
      const pieces = source.random.pieces(sent);
      const plain = Buffer.concat(pieces.map((piece, index) => unescaper.push(piece, index === pieces.length - 1)));
      const escaped = escapeBytes(plain, table);
      ensure(unescaper.push(escaped, true).equals(plain), 'escaping is not undone');
      return escaped.equals(sent);
    };
  },
};

const atTarget: Target = {
  name: 'DTU replies to AT commands',
  start() {
    holdTimers();
    const format = {
      seeds: fromText(
        'AT+VER\r\n\r\n+ok=V1.0\r\n',
        '\r\n+VER:1.2\r\nwww.usr.cn\r\nOK\r\n',
        '+ERR=-2\r\n',
        '+CME ERROR: 4\r\n',
      ),
      longEvery: 100,
      words: [...WORDS, ...fromText('OK', '+ok', 'ERROR', 'AT+VER')],
    };
    const options = {
      dialect: 'usr',
      keyword: 'usr.cn#',
      heartbeat: Buffer.from('www.usr.cn'),
      timeout: 1000,
    } as const;
    return async (source) => {
      const pieces = source.random.pieces(source.bytes(format));
      let hear: (bytes: Buffer) => void;
      let result: Awaited<ReturnType<typeof runAtCommands>> | undefined;
      const raw = { write: () => true, onData: (listener) => (hear = listener), signal: new AbortController().signal };
      const running = runAtCommands(raw, ['AT+VER'], options).then((done) => (result = done));
      for (const piece of pieces) hear(piece);
      do for (let turn = 0; turn < 8; turn++) await undefined;
      while (!result && runNextTimer());
      const [{ reply, status }] = (await running).transcript;
      ensure(!/\p{Cc}/u.test(reply.join()), 'a control character reached the transcript');
      return status !== 'no-answer';
    };
  },
};

export const dtuTargets = [
  readerTarget('named'),
  readerTarget('described'),
  connectionTarget,
  escapingTarget,
  atTarget,
];
