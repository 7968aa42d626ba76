import { encodeValue } from '../../base/values/binary.ts';
import type { BadValue, Value } from '../../base/values/point.ts';
import { parseTagAddress } from '../../wire/protocols/cip/address.ts';
import { uint16, uint32 } from '../../wire/protocols/cip/bytes.ts';
import { decodePath, type Segment } from '../../wire/protocols/cip/paths.ts';
import { STATUS } from '../../wire/protocols/cip/status.ts';
import { ATOMIC, type AtomicType, STRING, STRUCTURE } from '../../wire/protocols/cip/tag-types.ts';
import type { PlcMemory, PointEntry } from '../plc/machine.ts';

export interface StructureType {
  readonly name: string;
  /** Both its template's number and its handle. */
  readonly id: number;
  readonly size: number;
  readonly members: readonly (Declaration & { readonly offset: number })[];
}

type TagType = AtomicType | StructureType;

/** A BOOL array is declared as the DWORDs that hold it. */
export interface Declaration {
  readonly name: string;
  readonly type: TagType;
  readonly dimensions?: readonly number[];
  readonly readOnly?: boolean;
}

export const elementsOf = ({ dimensions = [] }: Declaration): number => dimensions.reduce((a, b) => a * b, 1);

export function structure(name: string, id: number, declared: readonly Declaration[]): StructureType {
  const align = (offset: number, to: number): number => Math.ceil(offset / to) * to;
  let end = 0;
  const members = declared.map((member) => {
    const offset = align(end, Math.min(4, member.type.size));
    end = offset + member.type.size * elementsOf(member);
    return { ...member, offset };
  });
  return { name, id, size: align(end, 4), members };
}

export function stringType(name: string, id: number, capacity: number): StructureType {
  return structure(name, id, [
    { name: 'LEN', type: ATOMIC.DINT },
    { name: 'DATA', type: ATOMIC.SINT, dimensions: [capacity] },
  ]);
}

export const STRING_TYPE = stringType('ASCIISTRING82', STRING.handle, STRING.capacity);

export function typeBytesOf(type: TagType): Buffer {
  return 'code' in type ? uint16(type.code) : uint16(0x0200 + STRUCTURE, type.id);
}

/** Thrown to answer with a CIP status. */
export class Failure {
  constructor(
    readonly status: number,
    readonly extended?: number,
  ) {}
}

interface Located {
  readonly type: TagType;
  /** The memory from the element named to the end of its array. */
  readonly bytes: Buffer;
  readonly readOnly: boolean;
}

const sameName = (a: string, b: Segment | undefined): boolean =>
  typeof b === 'string' && a.toLowerCase() === b.toLowerCase();

/** A simulated controller's tags. A program's tag is declared as `Program:NAME.TAG`. */
export class Tags implements PlcMemory {
  private readonly memory: Map<string, { declaration: Declaration; bytes: Buffer }>;

  constructor(readonly declared: readonly Declaration[]) {
    const allocate = (tag: Declaration): Buffer => Buffer.alloc(tag.type.size * elementsOf(tag));
    this.memory = new Map(declared.map((tag) => [tag.name.toLowerCase(), { declaration: tag, bytes: allocate(tag) }]));
  }

  locate(path: readonly Segment[]): Located {
    const rest = [...path];
    const inProgram = typeof rest[0] === 'string' && /^program:/i.test(rest[0]);
    const tag = this.memory.get(
      rest
        .splice(0, inProgram ? 2 : 1)
        .join('.')
        .toLowerCase(),
    );
    if (!tag) throw new Failure(STATUS.pathUnknown, 0);
    let { declaration, bytes } = tag;
    for (;;) {
      const { type, dimensions = [] } = declaration;
      let element = 0;
      for (const size of typeof rest[0] === 'number' ? dimensions : []) {
        const index = rest.shift();
        if (typeof index !== 'number' || index >= size) throw new Failure(STATUS.pathUnknown, 0);
        element = element * size + index;
      }
      bytes = bytes.subarray(element * type.size, elementsOf(declaration) * type.size);
      if (rest.length === 0) return { type, bytes, readOnly: tag.declaration.readOnly ?? false };
      const name = rest.shift();
      const member = 'members' in type ? type.members.find((candidate) => sameName(candidate.name, name)) : undefined;
      if (!member) throw new Failure(STATUS.pathError, 0);
      declaration = member;
      bytes = bytes.subarray(member.offset);
    }
  }

  get(point: PointEntry): Value | BadValue {
    const { type, bytes } = this.at(point);
    return 'code' in type ? type.read(bytes, 0) : bytes.toString('utf8', 4, 4 + bytes.readUInt32LE());
  }

  set(point: PointEntry, value: Value): void {
    const { type, bytes } = this.at(point);
    const content = encodeValue({ type: point.type, order: 'DCBA', length: type.size - 4 }, value);
    if (typeof value === 'string') Buffer.concat([uint32(Buffer.byteLength(value)), content]).copy(bytes);
    else content.copy(bytes);
  }

  /** Of a whole value, not of a bit in one. */
  private at({ address, type }: PointEntry): Located {
    return this.locate(decodePath(parseTagAddress(address, { type, order: 'DCBA', writable: false }).path));
  }
}
