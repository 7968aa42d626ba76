// A whole driver, framer and library included, against a simulated device of which one reply is damaged.
import { SwitchyardError } from '../../../core/base/errors.ts';
import { BadValue } from '../../../core/base/values/point.ts';
import { exactFiller, Framer } from '../../../core/wire/framing/framer.ts';
import { type Accepts, type Client, Refusal } from '../../../core/wire/protocols/polled.ts';
import { MalformedFrame } from '../../../core/wire/protocols/protocol.ts';
import { tpktRule } from '../../../core/wire/protocols/s7/framing.ts';
import { AT, COTP } from '../../../core/wire/protocols/s7/pdu.ts';
import { answers, checkReply } from '../../../core/wire/protocols/s7/replies.ts';
import { anyOf, ensure, ensureDescribes, ensureMeant, type Source, type Target } from '../target.ts';
import { PLCS, type Plc } from './plcs.ts';

class NoAnswer extends Error {}

const HEARTBEAT = [exactFiller('heartbeat', Buffer.of(0xfe))];
const EMPTY = Buffer.alloc(0);
const [S7, CIP] = ['S7', 'CIP'].map((wanted) => PLCS.find(({ name }) => name === wanted));

interface Job {
  run(client: Client): Promise<unknown>;
  readonly writes: number;
  /** What a read gives when nothing is damaged. */
  values?: unknown[];
  /** How many exchanges it takes on a new connection, and on one in use. */
  exchanges?: [number, number];
}

/** One driver's connection to its device. It is made again whenever the driver closes it. */
class Line {
  readonly station: unknown;
  client: Client | undefined;
  /** What is delivered in place of a reply. While the driver takes none of it, it is asked again. */
  deliver: (reply: Buffer, request: Buffer, again: boolean) => Buffer[] | undefined = (reply, _, again) =>
    again ? undefined : [reply];
  exchanges = 0;
  private acts = 0;
  private readonly carrier: 'stream' | 'messages';
  private readonly responder: ReturnType<Plc['responder']>;
  private framer: Framer;

  constructor(
    private readonly plc: Plc,
    { carrier = 'stream', ...settings }: Plc['variants'][number],
  ) {
    this.carrier = carrier;
    this.station = plc.protocol.station.parse(settings);
    this.responder = plc.responder(settings);
  }

  close(): void {
    this.client?.dispose?.();
    this.client = undefined;
  }

  async perform(job: Job): Promise<unknown> {
    this.client ??= this.connect();
    this.exchanges = this.acts = 0;
    try {
      return await job.run(this.client);
    } finally {
      this.framer.flush('the exchange has ended');
      ensure(this.acts <= job.writes, 'a write was sent twice, or by a read');
    }
  }

  private connect(): Client {
    let sent = EMPTY;
    let awaited: Accepts | undefined;
    let reply: Buffer | undefined;
    const receive = this.responder((bytes) => {
      sent = bytes;
    });
    const ask = async (request: Buffer, accepts: Accepts): Promise<Buffer> => {
      ensure(++this.exchanges < 10_000, 'the driver asks without end');
      [sent, awaited, reply] = [EMPTY, accepts, undefined];
      if (this.client) receive(request);
      for (let again = false; !reply; again = true) {
        const pieces = sent.length > 0 && this.deliver(sent, request, again);
        if (!pieces) throw new NoAnswer('no answer');
        if (again) this.framer.flush('another reply follows');
        for (const piece of pieces) {
          if (this.carrier === 'messages') this.framer.pushMessage(piece);
          else this.framer.push(piece);
          ensure(this.framer.tail.length <= client.framing.max, 'more bytes wait than the limit');
        }
      }
      return reply;
    };
    const act = (request: Buffer, accepts: Accepts): Promise<Buffer> => {
      this.acts++;
      return ask(request, accepts);
    };
    const client = this.plc.protocol.connect({
      carrier: this.carrier,
      secret: () => '000000',
      ask,
      act,
      warn: ensureMeant,
      close: () => this.close(),
    });
    const frame = (bytes: Buffer): void => {
      if (!reply && awaited(bytes)) reply = bytes;
    };
    this.framer = new Framer(client.framing, { frame, discarded() {} }, HEARTBEAT);
    return client;
  }
}

async function pollsAndWrites({ protocol, points }: Plc, line: Line): Promise<Job[]> {
  const { station } = line;
  const targets = points.map(([name, type, value, length]) => {
    const layout = { type, length, order: protocol.defaultOrder };
    return { name, value, ...layout, address: protocol.parseAddress(name, { ...layout, writable: false }, station) };
  });
  const groups = await line.perform({ writes: 0, run: (client) => client.plan(targets, station) });
  return [
    ...targets
      .filter(({ value }) => value !== undefined)
      .map((target) => ({ writes: 1, run: (client) => client.write(target, target.value, station) })),
    ...groups.map((group) => ({ writes: 0, values: [], run: (client) => client.read(group, station) })),
  ];
}

const browsing = async (_: Plc, { station }: Line): Promise<Job[]> => [
  { writes: 0, run: (client) => client.browse(station) },
];

/** Runs every job undamaged, to learn its result and its frames. */
async function rehearse(plc: Plc, jobsOf: typeof pollsAndWrites) {
  const exchanges: { request: Buffer; reply: Buffer }[] = [];
  const work: { line: Line; job: Job }[] = [];
  for (const variant of plc.variants) {
    const line = new Line(plc, variant);
    for (const job of await jobsOf(plc, line)) {
      line.close();
      line.deliver = (reply, request, again) => {
        ensure(!again, 'a sound reply was not taken');
        const isNew = !exchanges.some((known) => known.request.equals(request));
        if (isNew) exchanges.push({ request, reply });
        return [reply];
      };
      await line.perform(job);
      const withHandshake = line.exchanges;
      const result = await line.perform(job);
      job.exchanges = [withHandshake, line.exchanges];
      job.values &&= result;
      work.push({ line, job });
    }
  }
  return { work, exchanges, format: { seeds: exchanges.map(({ reply }) => reply), repair: plc.repair } };
}

function checkValue(value: unknown, right: unknown, damaged: boolean): void {
  if (value instanceof BadValue) return ensureMeant(value.reason);
  ensure(value !== undefined && !Number.isNaN(value), 'a point has no value');
  ensure(right instanceof BadValue || typeof value === typeof right, 'a value is of another kind');
  ensure(damaged || value === right, 'a sound reply gave a wrong value after a damaged one');
}

function driverTarget(name: string, plc: Plc, jobsOf: typeof pollsAndWrites): Target {
  const isNamed = anyOf(MalformedFrame, Refusal, SwitchyardError, NoAnswer);
  return {
    name,
    refuses: (error) => isNamed(error) || (error.constructor === Error && plc.plainRefusals?.test(error.message)),
    async start() {
      const { work, format } = await rehearse(plc, jobsOf);
      return async (source: Source) => {
        const { random } = source;
        const { line, job } = random.pick(work);
        if (random.oneIn(32)) line.close();
        // Now and then nothing is damaged: whatever came before, no value may be wrong now.
        const damaged = job.values && random.oneIn(16) ? 0 : 1 + random.below(job.exchanges[line.client ? 1 : 0]);
        line.deliver = (reply, _, again) => {
          if (again && (line.exchanges !== damaged || random.oneIn(16))) return undefined;
          if (line.exchanges !== damaged) return [reply];
          const input = source.bytes(format, reply);
          return random.oneIn(4) ? random.pieces(input) : [input];
        };
        const values = await line.perform(job);
        ensure(!job.values || values.length === job.values.length, 'a point was left out');
        for (const [index, right] of job.values?.entries() ?? []) checkValue(values[index], right, damaged > 0);
        return true;
      };
    },
  };
}

function describerTarget(plc: Plc): Target {
  return {
    name: `describer ${plc.name}`,
    refuses: anyOf(MalformedFrame),
    async start() {
      const { exchanges, format } = await rehearse(plc, pollsAndWrites);
      if (plc === CIP) exchanges.push(...(await rehearse(plc, browsing)).exchanges);
      return (source) => {
        const { request, reply } = source.random.pick(exchanges);
        // Discarded bytes are described too, without a request, and an echo makes a request look like a reply.
        const outgoing = source.random.oneIn(4);
        const frame = source.bytes(format, outgoing || source.random.oneIn(16) ? request : reply);
        const asked = outgoing || source.random.oneIn(4) ? undefined : request;
        ensureDescribes(plc.protocol.describe(frame, outgoing ? 'out' : 'in', asked), frame);
        return true;
      };
    },
  };
}

/** All of the S7 driver that reads a reply before nodes7 does. */
const s7GuardTarget: Target = {
  name: 'driver S7, guard alone',
  refuses: anyOf(MalformedFrame, Refusal),
  async start() {
    const { exchanges, format } = await rehearse(S7, pollsAndWrites);
    let frames: Buffer[] = [];
    const framer = new Framer(tpktRule(), { frame: (bytes) => frames.push(bytes), discarded() {} }, HEARTBEAT);
    return (source) => {
      const { request, reply } = source.random.pick(exchanges);
      frames = [];
      framer.pushMessage(source.bytes(format, reply));
      const answer = frames.find((frame) => answers(request, frame));
      if (answer?.[AT.cotpType] === COTP.data) checkReply(request, answer);
      return answer !== undefined;
    };
  },
};

export const driverTargets: Target[] = [
  ...PLCS.map((plc) => driverTarget(`driver ${plc.name}`, plc, pollsAndWrites)),
  s7GuardTarget,
  driverTarget('driver CIP, list of tags', CIP, browsing),
  ...PLCS.map(describerTarget),
];
