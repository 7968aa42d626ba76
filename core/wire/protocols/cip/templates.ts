// A template is the controller's account of a structure: its members' names and types.

import { term } from '../../../base/messages.ts';
import { ByteReader, uint16, uint32 } from './bytes.ts';
import { encodeRequest, SERVICE } from './messages.ts';
import { CLASS, objectPath } from './paths.ts';
import type { Ask } from './session.ts';
import { isAboutController, STATUS, statusError } from './status.ts';
import { ATOMIC } from './tag-types.ts';

/** The bits of a tag's or a member's type. */
export const SYMBOL = {
  structure: 0x8000,
  dimensions: 0x6000,
  dimensionsShift: 13,
  system: 0x1000,
  id: 0x0fff,
} as const;
export const TEMPLATE_ATTRIBUTE = { handle: 1, members: 2, definitionWords: 4, size: 5 } as const;
/** The definition's size counts this many bytes that are not sent. */
export const DEFINITION_OVERHEAD = 21;

export interface NamedType {
  readonly name: string;
  readonly type: number;
}

/** Undefined when the controller keeps the template to itself. */
export async function readMembers(ask: Ask, template: number): Promise<NamedType[] | undefined> {
  const path = objectPath(CLASS.template, template);
  const wanted = uint16(2, TEMPLATE_ATTRIBUTE.definitionWords, TEMPLATE_ATTRIBUTE.members);
  const attributes = await ask(encodeRequest(SERVICE.getAttributes, path, wanted));
  if (isAboutController(attributes)) throw statusError(attributes);
  if (attributes.status !== STATUS.done) return undefined;
  // After a count, each value follows its attribute's number and a status.
  const reader = new ByteReader(attributes.data, term`template`);
  reader.take(6);
  const size = reader.uint32() * 4 - DEFINITION_OVERHEAD;
  reader.take(4);
  const count = reader.uint16();
  if (size <= 0 || size > 0xffff) return undefined;

  let definition = Buffer.alloc(0);
  while (definition.length < size) {
    const part = await ask(
      encodeRequest(SERVICE.read, path, uint32(definition.length), uint16(size - definition.length)),
    );
    if (isAboutController(part)) throw statusError(part);
    if ((part.status !== STATUS.done && part.status !== STATUS.partial) || part.data.length === 0) return undefined;
    definition = Buffer.concat([definition, part.data]);
    if (part.status === STATUS.done) break;
  }
  return decodeMembers(definition, count);
}

function decodeMembers(definition: Buffer, count: number): NamedType[] {
  const reader = new ByteReader(definition, term`template`);
  const types = Array.from({ length: count }, () => {
    const elementsOrBit = reader.uint16();
    const type = reader.uint16();
    reader.take(4);
    const isArray = elementsOrBit > 0 && (type & (SYMBOL.structure | 0xff)) !== ATOMIC.BOOL.code;
    return (type & ~SYMBOL.dimensions) | (isArray ? 1 << SYMBOL.dimensionsShift : 0);
  });
  // The first name is the structure's own.
  const names = reader.take().toString('latin1').split('\0').slice(1);
  return types.map((type, index) => ({ name: names[index] ?? '', type }));
}
