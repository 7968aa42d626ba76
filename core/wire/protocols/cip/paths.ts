import { msg, term } from '../../../base/messages.ts';
import { hexCode } from '../plc/fields.ts';
import { ByteReader, padded, uint16, uint32 } from './bytes.ts';

/** A tag or member by name, an array index, or a numbered object. */
export type Segment = string | number | { readonly kind: 'class' | 'instance'; readonly id: number };

const NAME = 0x91;
const LOGICAL = { class: 0x20, instance: 0x24, element: 0x28 } as const;

export const CLASS = { identity: 1, messageRouter: 2, connectionManager: 6, symbol: 0x6b, template: 0x6c } as const;

/** The low two bits of the segment's type give the number's size. */
function logical(type: number, id: number): Buffer {
  if (id <= 0xff) return Buffer.from([type, id]);
  return id <= 0xffff ? uint16(type + 1, id) : Buffer.concat([uint16(type + 2), uint32(id)]);
}

function encodeSegment(segment: Segment): Buffer {
  if (typeof segment === 'number') return logical(LOGICAL.element, segment);
  if (typeof segment === 'object') return logical(LOGICAL[segment.kind], segment.id);
  return padded(Buffer.concat([Buffer.from([NAME, segment.length]), Buffer.from(segment, 'latin1')]));
}

export function encodePath(segments: readonly Segment[]): Buffer {
  return Buffer.concat(segments.map(encodeSegment));
}

export function objectPath(classId: number, instance = 1): Buffer {
  return encodePath([
    { kind: 'class', id: classId },
    { kind: 'instance', id: instance },
  ]);
}

export function decodePath(path: Buffer): Segment[] {
  const reader = new ByteReader(path, term`path`);
  const segments: Segment[] = [];
  while (reader.left > 0) {
    const type = reader.uint8();
    const second = reader.uint8();
    if (type === NAME) {
      segments.push(reader.take(second + (second % 2)).toString('latin1', 0, second));
      continue;
    }
    const size = type & 3;
    const kind = type - size;
    reader.expect(
      size < 3 && Object.values<number>(LOGICAL).includes(kind),
      msg`has a segment of type ${hexCode(type, 2)}`,
    );
    let id = second;
    if (size > 0) id = size === 1 ? reader.uint16() : reader.uint32();
    segments.push(kind === LOGICAL.element ? id : { kind: kind === LOGICAL.class ? 'class' : 'instance', id });
  }
  return segments;
}

/** As a program writes it: `Program:Main.Motors[2].Speed`. */
export function formatPath(segments: readonly Segment[]): string {
  const parts = segments.map((segment) => {
    if (typeof segment === 'object') return ` ${segment.kind} ${hexCode(segment.id, 2)}`;
    return typeof segment === 'number' ? `[${segment}]` : `.${segment}`;
  });
  return parts.join('').replaceAll('][', ',').replace(/^[. ]/, '');
}
