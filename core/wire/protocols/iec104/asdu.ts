// Application service data units, with the sizes that IEC 104 fixes: cause 2, common address 2, object address 3 bytes.
import { msg } from '../../../base/messages.ts';
import { MalformedFrame } from '../protocol.ts';
import { type Cp56, readTime, TIME_SIZE, writeTime } from './time.ts';
import { type Element, OBJECT_TYPES, type ObjectType } from './types.ts';

export const CAUSE = {
  periodic: 1,
  background: 2,
  spontaneous: 3,
  initialised: 4,
  request: 5,
  activation: 6,
  confirmation: 7,
  deactivation: 8,
  deactivationConfirmed: 9,
  termination: 10,
  remoteCommand: 11,
  localCommand: 12,
  interrogated: 20,
  counterInterrogated: 37,
  unknownType: 44,
  unknownCause: 45,
  unknownCommonAddress: 46,
  unknownAddress: 47,
} as const;

export const BROADCAST = 0xffff;
export const MAX_OBJECT_ADDRESS = 0xffffff;

export const HEADER_SIZE = 6;
const ADDRESS_SIZE = 3;
const MAX_SIZE = 249;
const MAX_OBJECTS = 127;

export interface InformationObject extends Element {
  readonly address: number;
  readonly time?: Cp56 | undefined;
}

export interface AsduHeader {
  readonly type: number;
  /** Only the first object carries its address, and the others follow it. */
  readonly sequence?: boolean;
  readonly cause: number;
  readonly negative?: boolean;
  /** It is a test, and must not change anything. */
  readonly test?: boolean;
  readonly originator?: number;
  readonly commonAddress: number;
}

export interface Asdu extends AsduHeader {
  /** Empty for a type that is not known here. */
  readonly objects: readonly InformationObject[];
}

export const elementSize = ({ layout, timed }: ObjectType): number => layout.size + (timed ? TIME_SIZE : 0);

/** How many objects of this type, each with its address, fit in one ASDU. */
export function capacityOf(type: ObjectType): number {
  return Math.min(MAX_OBJECTS, Math.floor((MAX_SIZE - HEADER_SIZE) / (ADDRESS_SIZE + elementSize(type))));
}

function sizeOf(type: ObjectType, count: number, sequence: boolean): number {
  return HEADER_SIZE + count * elementSize(type) + ADDRESS_SIZE * (sequence ? Math.min(1, count) : count);
}

/** Throws unless the bytes hold exactly the objects that the header announces. */
export function decodeAsdu(bytes: Buffer): Asdu {
  if (bytes.length < HEADER_SIZE) throw new MalformedFrame(msg`the ASDU ends inside its header`);
  const [id = 0, structure = 0, cause = 0, originator] = bytes;
  const [sequence, count] = [structure >= 0x80, structure & 0x7f];
  const objects: InformationObject[] = [];
  const type = OBJECT_TYPES.get(id);
  if (type && bytes.length !== sizeOf(type, count, sequence))
    throw new MalformedFrame(msg`an ASDU of ${bytes.length} bytes cannot hold ${count} objects of type ${id}`);
  for (let at = HEADER_SIZE, address = 0; type && objects.length < count; at += elementSize(type)) {
    if (sequence && objects.length > 0) address++;
    else {
      address = bytes.readUIntLE(at, ADDRESS_SIZE);
      at += ADDRESS_SIZE;
    }
    const { value, flags } = type.layout.read(bytes, at);
    objects.push({ address, value, flags, time: type.timed ? readTime(bytes, at + type.layout.size) : undefined });
  }
  return {
    ...{ type: id, sequence, cause: cause & 0x3f, negative: (cause & 0x40) !== 0, test: cause >= 0x80, originator },
    commonAddress: bytes.readUInt16LE(4),
    objects,
  };
}

export function encodeAsdu(asdu: Asdu): Buffer {
  const { sequence = false, objects } = asdu;
  const type = OBJECT_TYPES.get(asdu.type);
  const size = type ? sizeOf(type, objects.length, sequence) : Infinity;
  if (!type || size > MAX_SIZE || objects.length > MAX_OBJECTS)
    // Not a message: a mistake of the caller.
    throw new RangeError(`${objects.length} objects of type ${asdu.type} make no ASDU`);
  const bytes = Buffer.alloc(size);
  bytes.set([type.id, objects.length | (sequence ? 0x80 : 0), causeByte(asdu), asdu.originator ?? 0]);
  bytes.writeUInt16LE(asdu.commonAddress, 4);
  let at = HEADER_SIZE;
  for (const [place, object] of objects.entries()) {
    if (!sequence || place === 0) at = bytes.writeUIntLE(object.address, at, ADDRESS_SIZE);
    type.layout.write(object, bytes, at);
    // Not a message: a mistake of the caller.
    if (type.timed && !object.time) throw new RangeError(`an object of type ${type.id} needs a time`);
    if (type.timed && object.time) writeTime(object.time, bytes, at + type.layout.size);
    at += elementSize(type);
  }
  return bytes;
}

/** The answer to a request, which is the request with another cause. It works for types that are not known, too. */
export function mirrored(request: Buffer, cause: number, negative = false): Buffer {
  const bytes = Buffer.from(request);
  bytes[2] = causeByte({ cause, negative, test: request.readUInt8(2) >= 0x80 });
  return bytes;
}

function causeByte({ cause, negative, test }: Pick<AsduHeader, 'cause' | 'negative' | 'test'>): number {
  return cause | (negative ? 0x40 : 0) | (test ? 0x80 : 0);
}
