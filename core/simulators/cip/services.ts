// What a simulated controller answers to the requests that reach it.
import { SYMBOL_ATTRIBUTE } from '../../wire/protocols/cip/browse.ts';
import { ByteReader, uint16, uint32 } from '../../wire/protocols/cip/bytes.ts';
import { decodeBundle, decodeRequest, encodeBundle, encodeReply, SERVICE } from '../../wire/protocols/cip/messages.ts';
import { CLASS, decodePath, type Segment } from '../../wire/protocols/cip/paths.ts';
import { STATUS } from '../../wire/protocols/cip/status.ts';
import { ATOMIC } from '../../wire/protocols/cip/tag-types.ts';
import { DEFINITION_OVERHEAD, SYMBOL, TEMPLATE_ATTRIBUTE } from '../../wire/protocols/cip/templates.ts';
import { MalformedFrame } from '../../wire/protocols/protocol.ts';
import { type Declaration, elementsOf, Failure, type StructureType, type Tags, typeBytesOf } from './tags.ts';

interface Outcome {
  readonly status: number;
  readonly data: Buffer;
}

const NOTHING = Buffer.alloc(0);
const done = (...data: Buffer[]): Outcome => ({ status: STATUS.done, data: Buffer.concat(data) });
const REPLY_HEADER = 4;
const BEYOND_END = 0x2105;
const WRONG_TYPE = 0x2107;
const PROGRAM_SYMBOL = 0x1068;

/** Turns what `perform` gives or throws into a reply. */
export function replyTo(service: number, perform: () => Outcome): Buffer {
  try {
    return encodeReply({ service, ...perform() });
  } catch (error) {
    const failure = error instanceof MalformedFrame ? new Failure(STATUS.tooLittleData) : error;
    if (!(failure instanceof Failure)) throw failure;
    return encodeReply({ service, ...failure, data: NOTHING });
  }
}

/** `room` is how many bytes the reply may take. */
export function answerRequest(tags: Tags, message: Buffer, room: number, takesBundles: boolean): Buffer {
  return replyTo(message.readUInt8(), () => {
    const { service, path, data } = decodeRequest(message);
    const segments = decodePath(path);
    const reader = new ByteReader(data, 'request');
    const [classId, instance = 0] = segments.flatMap((segment) => (typeof segment === 'object' ? segment.id : []));
    if (classId === undefined) return tagService(tags, service, segments, reader, room - REPLY_HEADER);
    if (classId === CLASS.messageRouter && service === SERVICE.multiple && takesBundles)
      return bundle(tags, data, room);
    if (classId === CLASS.identity && service === SERVICE.getAll) return identity();
    if (classId === CLASS.template) return templateService(tags, service, instance, reader, room - REPLY_HEADER);
    if (classId !== CLASS.symbol || service !== SERVICE.list) throw new Failure(STATUS.unsupported);
    const program = typeof segments[0] === 'string' ? segments[0] : undefined;
    return listSymbols(tags, program, instance, reader, room - REPLY_HEADER);
  });
}

function bundle(tags: Tags, data: Buffer, room: number): Outcome {
  const requests = decodeBundle(data);
  let left = room - REPLY_HEADER - 2 - requests.length * 2;
  const replies = requests.map((request) => {
    const reply = answerRequest(tags, request, left, false);
    left -= reply.length;
    return reply;
  });
  if (left < 0) throw new Failure(STATUS.replyTooLarge);
  const failed = replies.some((reply) => reply[2] !== STATUS.done);
  return { status: failed ? STATUS.embeddedError : STATUS.done, data: encodeBundle(replies) };
}

function tagService(tags: Tags, service: number, path: Segment[], reader: ByteReader, room: number): Outcome {
  const { type, bytes, readOnly } = tags.locate(path);
  const typeBytes = typeBytesOf(type);
  const elements = (): Buffer => {
    const size = reader.uint16() * type.size;
    if (size > bytes.length) throw new Failure(STATUS.vendor, BEYOND_END);
    return bytes.subarray(0, size);
  };

  if (service === SERVICE.read || service === SERVICE.readFragment) {
    const wanted = elements().subarray(service === SERVICE.read ? 0 : reader.uint32());
    const step = 'code' in type ? type.size : 4;
    const fitting = Buffer.from(wanted.subarray(0, Math.max(0, Math.floor((room - typeBytes.length) / step) * step)));
    const value = type === ATOMIC.BOOL ? fitting.map((byte) => (byte ? 0xff : 0)) : fitting;
    return {
      status: fitting.length < wanted.length ? STATUS.partial : STATUS.done,
      data: Buffer.concat([typeBytes, value]),
    };
  }
  if (service !== SERVICE.write && service !== SERVICE.modify) throw new Failure(STATUS.unsupported);
  if (readOnly) throw new Failure(STATUS.privilege);
  if (service === SERVICE.write) {
    if (!reader.take(typeBytes.length).equals(typeBytes)) throw new Failure(STATUS.vendor, WRONG_TYPE);
    const target = elements();
    if (reader.left > target.length + (target.length % 2)) throw new Failure(STATUS.tooMuchData);
    reader.take(target.length).copy(target);
    return done();
  }
  const size = reader.uint16();
  if (size !== type.size || !('code' in type)) throw new Failure(STATUS.vendor, WRONG_TYPE);
  const [set, keep] = [reader.take(size), reader.take(size)];
  for (let at = 0; at < size; at++) bytes[at] = (bytes.readUInt8(at) | set.readUInt8(at)) & keep.readUInt8(at);
  return done();
}

function identity(): Outcome {
  const name = Buffer.from('Switchyard simulator');
  // Vendor, a PLC's device type, product, revision 1.1, the status of run mode, and a serial number.
  return done(uint16(0xffff, 0x0e, 1, 0x0101, 0x0060), uint32(1), Buffer.from([name.length]), name);
}

function symbolType({ type, dimensions = [] }: Declaration): number {
  return ('code' in type ? type.code : SYMBOL.structure | type.id) | (dimensions.length << SYMBOL.dimensionsShift);
}

function symbolsIn(tags: Tags, program: string | undefined): Map<string, number> {
  const symbols = new Map<string, number>();
  for (const tag of tags.declared) {
    const [outer = '', inner] = tag.name.split('.');
    if (program === undefined) symbols.set(outer, inner ? PROGRAM_SYMBOL : symbolType(tag));
    else if (inner && outer.toLowerCase() === program.toLowerCase()) symbols.set(inner, symbolType(tag));
  }
  return symbols;
}

function listSymbols(
  tags: Tags,
  program: string | undefined,
  first: number,
  reader: ByteReader,
  room: number,
): Outcome {
  const attributes = Array.from({ length: reader.uint16() }, () => reader.uint16());
  let data = NOTHING;
  for (const [index, [name, type]] of [...symbolsIn(tags, program)].entries()) {
    if (index + 1 < first) continue;
    const values = attributes.map((attribute) => {
      if (attribute === SYMBOL_ATTRIBUTE.name) return Buffer.concat([uint16(name.length), Buffer.from(name)]);
      if (attribute === SYMBOL_ATTRIBUTE.type) return uint16(type);
      throw new Failure(STATUS.unsupported);
    });
    const longer = Buffer.concat([data, uint32(index + 1), ...values]);
    if (longer.length > room) return { status: STATUS.partial, data };
    data = longer;
  }
  return done(data);
}

function structuresIn(declared: readonly Declaration[]): StructureType[] {
  return declared.flatMap(({ type }) => ('members' in type ? [type, ...structuresIn(type.members)] : []));
}

function templateService(tags: Tags, service: number, id: number, reader: ByteReader, room: number): Outcome {
  const type = structuresIn(tags.declared).find((candidate) => candidate.id === id);
  if (!type) throw new Failure(STATUS.pathUnknown, 0);
  const definition = Buffer.concat([
    ...type.members.flatMap((member) => [
      uint16(member.dimensions ? elementsOf(member) : 0, symbolType(member)),
      uint32(member.offset),
    ]),
    Buffer.from(`${[`${type.name};n`, ...type.members.map(({ name }) => name)].join('\0')}\0`),
  ]);
  if (service === SERVICE.read) {
    const wanted = definition.subarray(reader.uint32()).subarray(0, reader.uint16());
    return { status: wanted.length > room ? STATUS.partial : STATUS.done, data: wanted.subarray(0, Math.max(0, room)) };
  }
  if (service !== SERVICE.getAttributes) throw new Failure(STATUS.unsupported);
  const values: Record<number, Buffer> = {
    [TEMPLATE_ATTRIBUTE.handle]: uint16(type.id),
    [TEMPLATE_ATTRIBUTE.members]: uint16(type.members.length),
    [TEMPLATE_ATTRIBUTE.definitionWords]: uint32(Math.ceil((definition.length + DEFINITION_OVERHEAD) / 4)),
    [TEMPLATE_ATTRIBUTE.size]: uint32(type.size),
  };
  const attributes = Array.from({ length: reader.uint16() }, () => reader.uint16());
  const answers = attributes.flatMap((number) => [
    uint16(number, values[number] ? 0 : 0x14),
    values[number] ?? NOTHING,
  ]);
  return done(uint16(attributes.length), ...answers);
}
