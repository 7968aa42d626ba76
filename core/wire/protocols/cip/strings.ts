import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { encodeValue, type Layout, readerOf } from '../../../base/values/binary.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import { uint16 } from './bytes.ts';
import { encodeRequest, SERVICE } from './messages.ts';
import { encodePath, type Segment } from './paths.ts';
import type { Ask } from './session.ts';
import { isAboutController, STATUS, statusError } from './status.ts';
import { ATOMIC, COUNTED_STRINGS, STRING, type TagData } from './tag-types.ts';

const LEN_SIZE = 4;
const MOST_PADDING = 3;

/**
 * The characters that a structure holds, or undefined when it is no string. A user's string type looks like any
 * other structure, a TIMER for one, so the controller is asked for its LEN and for the end of its DATA.
 */
export async function probeCapacity(ask: Ask, path: Buffer, size: number): Promise<number | undefined> {
  async function has(member: Segment[], code: number): Promise<boolean> {
    const reply = await ask(encodeRequest(SERVICE.read, Buffer.concat([path, encodePath(member)]), uint16(1)));
    if (isAboutController(reply)) throw statusError(reply);
    return reply.status === STATUS.done && reply.data[0] === code;
  }

  if (!(await has(['LEN'], ATOMIC.DINT.code))) return undefined;
  const room = size - LEN_SIZE;
  for (let capacity = room; capacity >= Math.max(1, room - MOST_PADDING); capacity--) {
    if (await has(['DATA', capacity - 1], ATOMIC.SINT.code)) return capacity;
  }
  return undefined;
}

/** Of the string types that need no asking. */
export function knownCapacity({ code, handle }: TagData): number | undefined {
  if (handle === STRING.handle) return STRING.capacity;
  // The controller refuses more than the tag was declared with.
  return code in COUNTED_STRINGS ? 255 : undefined;
}

export function readString({ code, bytes }: TagData, capacity: number, point: Layout): Value | BadValue {
  const prefix = COUNTED_STRINGS[code] ?? LEN_SIZE;
  const length = bytes.length >= prefix ? bytes.readUIntLE(0, prefix) : Number.POSITIVE_INFINITY;
  if (prefix + length > bytes.length || (prefix === LEN_SIZE && length > capacity)) {
    return new BadValue(msg`the string's length is more than its data`);
  }
  return readerOf({ ...point, length })(bytes, prefix);
}

/** `now` is what the tag holds: anything in it after the characters is kept. */
export function stringBytes(now: TagData, capacity: number, point: Layout, value: Value): Buffer {
  const characters = encodeValue({ ...point, length: Math.min(capacity, point.length ?? capacity) }, value);
  const length = characters.includes(0) ? characters.indexOf(0) : characters.length;
  const prefix = COUNTED_STRINGS[now.code];
  if (prefix) return Buffer.concat([uint16(length).subarray(0, prefix), characters.subarray(0, length)]);
  if (now.bytes.length < LEN_SIZE + capacity) throw new SwitchyardError('invalid', msg`the string was not read whole`);
  const bytes = Buffer.from(now.bytes).fill(0, 0, LEN_SIZE + capacity);
  bytes.writeUInt32LE(length);
  characters.copy(bytes, LEN_SIZE);
  return bytes;
}
