import { msg } from '../../../base/messages.ts';
import type { BadValue, Value } from '../../../base/values/point.ts';
import { type Client, Refusal, type Target, type Wire } from '../polled.ts';
import { type Dlt645Address, valueIn } from './address.ts';
import { encodeValue } from './formats.ts';
import {
  ANY_METER,
  BROADCAST,
  CONTROL,
  Dlt645Rule,
  decodeFrame,
  encodeFrame,
  type Frame,
  FUNCTIONS,
  lowFirst,
  OVERHEAD,
  READ_ADDRESS,
} from './frames.ts';
import { METER_NUMBER_1997, standardOf } from './identifiers.ts';
import { actWithPassword, readData, replyTo } from './requests.ts';
import type { Dlt645Station } from './settings.ts';

type Point = Target<Dlt645Address>;

/** The longest data of a read's reply that the standard allows. */
const MAX_DATA = 200;
/** An identifier and a short value. */
const USUAL_DATA = 12;

/** The block that holds a point in the standard's own format. */
const blockOf = ({ identifier, size }: Dlt645Address) =>
  size === undefined ? undefined : standardOf(identifier)?.block;

export class Dlt645Client implements Client<Dlt645Address, Dlt645Station> {
  readonly framing = new Dlt645Rule();
  private expected = USUAL_DATA;

  constructor(private readonly wire: Wire) {}

  replyLength(): number {
    return OVERHEAD + this.expected;
  }

  async plan(targets: readonly Point[], { blocks }: Dlt645Station): Promise<Point[][]> {
    const groups = new Map<string, Point[]>();
    for (const target of targets) {
      const key = (blocks && blockOf(target.address)?.identifier) || target.address.identifier;
      groups.set(key, [...(groups.get(key) ?? []), target]);
    }
    return [...groups.values()];
  }

  /** A block that is refused is split by the poller, until each identifier is read alone. */
  async read(targets: readonly Point[], station: Dlt645Station): Promise<(Value | BadValue)[]> {
    const addresses = targets.map(({ address }) => address);
    const [first] = addresses;
    if (!first) return [];
    if (addresses.every(({ identifier }) => identifier === first.identifier)) {
      const data = await this.fetch(first.identifier, station, first.size);
      return addresses.map((address) => valueIn(data, address));
    }
    const block = addresses.map(blockOf).find(Boolean)?.identifier as string;
    const { size } = (addresses.find(blockOf) as Dlt645Address).format;
    const data = await this.fetch(block, station);
    const places = addresses.map((address) => ({
      ...address,
      offset: address.offset + size * (blockOf(address)?.index ?? 0),
      size: undefined,
    }));
    if (data.length % size > 1 || places.some(({ offset, format }) => offset + format.size > data.length))
      throw new Refusal(msg`the block ${block} is not laid out as the standard says`);
    return places.map((place) => valueIn(data, place));
  }

  async write({ address }: Point, value: Value, station: Dlt645Station): Promise<void> {
    const [name, data] = [lowFirst(address.identifier), encodeValue(address.format, value)];
    await this.send((wire) => actWithPassword(wire, station, FUNCTIONS[station.version].write, name, data));
  }

  async send<Result>(command: (wire: Wire) => Promise<Result>): Promise<Result> {
    this.framing.awaiting = true;
    try {
      return await command(this.wire);
    } finally {
      this.framing.awaiting = false;
      this.expected = USUAL_DATA;
    }
  }

  /** Any reply will do, since its header has the address. */
  identify({ version, wakeUp }: Dlt645Station): Promise<string> {
    const ask = async (request: Frame): Promise<string> => {
      const fromMeter = (bytes: Buffer): boolean => {
        const { address, control } = decodeFrame(bytes);
        return (control & CONTROL.reply) !== 0 && /^\d+$/.test(address) && address !== BROADCAST;
      };
      const accepts = (bytes: Buffer): boolean => replyTo(request)(bytes) && fromMeter(bytes);
      return decodeFrame(await this.wire.ask(encodeFrame(request, wakeUp), accepts)).address;
    };
    return this.send(() => {
      if (version === '2007') return ask({ address: ANY_METER, control: READ_ADDRESS, data: Buffer.alloc(0) });
      // 1997 has no such function. Its meters answer a read under one of these two addresses.
      const read = { control: FUNCTIONS[version].read, data: lowFirst(METER_NUMBER_1997) };
      return ask({ ...read, address: ANY_METER }).catch(() => ask({ ...read, address: BROADCAST }));
    });
  }

  private fetch(identifier: string, station: Dlt645Station, size?: number): Promise<Buffer> {
    const { members, items = [] } = standardOf(identifier) ?? {};
    const known = size ?? (members && members.length * (items[0]?.format.size ?? 0));
    this.expected = known === undefined ? MAX_DATA : identifier.length / 2 + known;
    return this.send((wire) => readData(wire, station, identifier));
  }
}
