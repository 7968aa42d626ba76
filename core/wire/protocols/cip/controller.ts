import { messageOf, SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { encodeValue, sizeOf } from '../../../base/values/binary.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import type { Target } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import type { TagAddress } from './address.ts';
import { uint16 } from './bytes.ts';
import {
  decodeBundle,
  decodeReply,
  encodeBundle,
  encodeRequest,
  MESSAGE_LIMIT,
  type Reply,
  ROUTER_PATH,
  SERVICE,
} from './messages.ts';
import type { Ask, Session } from './session.ts';
import type { CipStation } from './station.ts';
import { isAboutController, STATUS, statusError, statusText } from './status.ts';
import { knownCapacity, probeCapacity, readString, stringBytes } from './strings.ts';
import { ATOMIC, atomicOf, decodeTagData, STRUCTURE, type TagData, typeName } from './tag-types.ts';

type Tag = Target<TagAddress>;
type Location = Pick<TagAddress, 'path' | 'bit'>;

/** A tag as it was just read, and found to suit its point. */
interface Found extends Location {
  readonly data: TagData;
  /** Of a string. */
  readonly capacity?: number | undefined;
}

const ONE_ELEMENT = uint16(1);
const readRequest = (path: Buffer): Buffer => encodeRequest(SERVICE.read, path, ONE_ELEMENT);

/** The tags of one controller. No tag's type is remembered, since a download may change it at any time. */
export class Controller {
  /** Its BOOL arrays are 32-bit words on the wire. */
  private packsBools: boolean;
  /** Of users' string types, by path and structure handle. */
  private readonly capacities = new Map<string, number>();

  constructor(
    private readonly session: Session,
    private readonly station: CipStation,
  ) {
    this.packsBools = station.family === 'logix';
  }

  readonly ask: Ask = (request) => this.session.send('ask', request, this.station);

  async read(tags: readonly Tag[]): Promise<(Value | BadValue)[]> {
    const wanted = tags.map((tag) => ({ tag, location: this.locate(tag) }));
    const replies = await this.readPaths(wanted.map(({ location }) => location.path));
    const values: (Value | BadValue)[] = [];
    for (const { tag, location } of wanted) {
      const found = await this.examine(tag, location, replies.get(location.path.toString('latin1')));
      values.push(found instanceof BadValue ? found : pointValue(tag, found));
    }
    return values;
  }

  async write(tag: Tag, value: Value): Promise<void> {
    const found = await this.examine(tag, this.locate(tag));
    if (found instanceof BadValue) throw new SwitchyardError('invalid', found.reason);
    const request = writeRequest(tag, found, value);
    if (request.length > MESSAGE_LIMIT) throw new SwitchyardError('invalid', msg`the tag is too long for one request`);
    const reply = await this.session.send('act', request, this.station);
    if (reply.status !== STATUS.done) throw statusError(reply);
  }

  private locate({ address }: Tag): Location {
    return (this.packsBools && address.packed) || address;
  }

  /** Reads several paths in one request. It leaves out those that must be read alone. */
  private async readPaths(paths: readonly Buffer[]): Promise<Map<string, Reply>> {
    const distinct = new Map(paths.map((path) => [path.toString('latin1'), path]));
    const requests = [...distinct.values()].map(readRequest);
    const replies = requests.length > 1 ? await this.askBundle(requests) : await Promise.all(requests.map(this.ask));
    const byPath = new Map<string, Reply>();
    for (const [index, key] of [...distinct.keys()].entries()) {
      const reply = replies[index];
      const crowdedOut = reply?.status === STATUS.partial || reply?.status === STATUS.replyTooLarge;
      if (reply && !(crowdedOut && requests.length > 1)) byPath.set(key, reply);
    }
    return byPath;
  }

  private async askBundle(requests: readonly Buffer[]): Promise<Reply[]> {
    const bundle = await this.ask(encodeRequest(SERVICE.multiple, ROUTER_PATH, encodeBundle(requests)));
    if (bundle.status !== STATUS.done && bundle.status !== STATUS.embeddedError) throw statusError(bundle);
    const replies = decodeBundle(bundle.data).map(decodeReply);
    if (replies.length !== requests.length || replies.some(({ service }) => service !== SERVICE.read)) {
      throw new MalformedFrame(msg`the reply does not answer the ${requests.length} reads that were asked`);
    }
    return replies;
  }

  /** Reads the tag unless its reply is given, and checks its type against the point's. */
  private async examine(tag: Tag, location: Location, given?: Reply): Promise<Found | BadValue> {
    const reply = given ?? (await this.ask(readRequest(location.path)));
    if (isAboutController(reply)) throw statusError(reply);
    const partial = reply.status === STATUS.partial;
    if (reply.status !== STATUS.done && !partial) return new BadValue(statusText(reply));
    const data = wholeData(reply);
    if (data instanceof BadValue) return data;
    const found = { path: location.path, bit: location.bit, data };
    const atomic = atomicOf(data.code);
    if (tag.type === 'bytes') return found;

    const isPacked = location === tag.address.packed;
    if (isPacked && atomic === ATOMIC.BOOL) {
      // This controller counts single BOOLs, so that was another element.
      this.packsBools = false;
      return this.examine(tag, tag.address);
    }
    if (atomic === ATOMIC.DWORD && this.packsBools) {
      if (isPacked) return found;
      if (tag.type !== 'bool') return mismatch(tag, msg`BOOL array`, 'bool');
      return new BadValue(msg`the tag is a BOOL array; name one element, as in Flags[75]`);
    }
    if (location.bit !== undefined && !isPacked) {
      if (!atomic?.type.includes('int'))
        return new BadValue(msg`the tag's type is ${typeName(data)}, which has no numbered bits`);
      return location.bit < atomic.size * 8 ? found : new BadValue(msg`this ${atomic.name} has no bit ${location.bit}`);
    }
    if (atomic) return atomic.type === tag.type ? found : mismatch(tag, atomic.name, atomic.type);

    if (tag.type !== 'string') return mismatch(tag, typeName(data), knownCapacity(data) ? 'string' : undefined);
    if (partial) return new BadValue(msg`the tag is too long for one reply`);
    const capacity = knownCapacity(data) ?? (await this.capacityOf(found));
    return capacity ? { ...found, capacity } : mismatch(tag, typeName(data));
  }

  private async capacityOf({ path, data }: Found): Promise<number | undefined> {
    if (data.code !== STRUCTURE) return undefined;
    const key = `${path.toString('hex')} ${data.handle}`;
    const capacity = this.capacities.get(key) ?? (await probeCapacity(this.ask, path, data.bytes.length));
    if (capacity) this.capacities.set(key, capacity);
    return capacity;
  }
}

/** A value that is malformed is bad alone, since its neighbours in a bundle have bounds of their own. */
function wholeData(reply: Reply): TagData | BadValue {
  try {
    const data = decodeTagData(reply.data);
    const atomic = atomicOf(data.code);
    if (!atomic) return data;
    // A single byte may be padded to a word.
    const fits = data.bytes.length === atomic.size || (atomic.size === 1 && data.bytes.length === 2);
    if (fits && reply.status === STATUS.done) return { ...data, bytes: data.bytes.subarray(0, atomic.size) };
    return new BadValue(msg`the reply has ${data.bytes.length} bytes for one ${atomic.name}`);
  } catch (error) {
    return new BadValue(messageOf(error));
  }
}

function mismatch(tag: Tag, real: string, suitable?: string): BadValue {
  const advice = real === 'structure' ? msg`; name one of its members` : '';
  return new BadValue(
    msg`the tag's type is ${real}${suitable ? ` (${suitable})` : ''}, but the point's is ${tag.type}${advice}`,
  );
}

function pointValue(tag: Tag, { data, bit, capacity }: Found): Value | BadValue {
  if (tag.type === 'bytes') return data.bytes.toString('hex', 0, sizeOf(tag) || data.bytes.length);
  if (capacity !== undefined) return readString(data, capacity, tag);
  if (bit !== undefined) return ((data.bytes.readUInt8(bit >> 3) >> (bit & 7)) & 1) === 1;
  return atomicOf(data.code)?.read(data.bytes, 0) ?? mismatch(tag, typeName(data));
}

function writeRequest(tag: Tag, { path, bit, data, capacity }: Found, value: Value): Buffer {
  if (tag.type === 'bytes') throw new SwitchyardError('invalid', msg`a tag cannot be written as bytes`);
  const bytes = capacity ? stringBytes(data, capacity, tag, value) : encodeValue({ ...tag, order: 'DCBA' }, value);
  if (bit === undefined) return encodeRequest(SERVICE.write, path, data.typeBytes, ONE_ELEMENT, bytes);
  // The controller applies both masks itself, so a neighbour that changes meanwhile is not overwritten.
  const set = Buffer.alloc(data.bytes.length);
  const keep = Buffer.alloc(data.bytes.length, 0xff);
  if (value) set[bit >> 3] = 1 << (bit & 7);
  else keep[bit >> 3] = 0xff ^ (1 << (bit & 7));
  return encodeRequest(SERVICE.modify, path, uint16(set.length), set, keep);
}
