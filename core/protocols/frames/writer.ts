// Builds the frames that the gateway sends.
import { messageOf } from '../../common/errors.ts';
import { nowMicros } from '../../common/time.ts';
import type { Value } from '../../values/point.ts';
import { quote, refuse } from './cell.ts';
import type { Part } from './part.ts';
import { type Shape, type Side, typeOf } from './side.ts';
import type { Wire } from './wire.ts';

/** Values by field name. */
export type Given = Readonly<Record<string, unknown>>;

export function named<Result>(name: string, make: () => Result): Result {
  try {
    return make();
  } catch (error) {
    return refuse(`${name}: ${messageOf(error)}`);
  }
}

export function givenValue(given: Given, name: string): unknown {
  return Object.hasOwn(given, name) ? given[name] : undefined;
}

export class Writer {
  /** In the order of the wire. */
  readonly parts: readonly Part[];
  private readonly type: Value | undefined;

  constructor(
    readonly shape: Shape,
    readonly side: Side,
    readonly wire: Wire,
  ) {
    const { envelope } = side;
    this.parts = [...envelope.header, ...shape.parts, ...envelope.trailer];
    this.type = typeOf(shape, envelope) as Value | undefined;
  }

  /** `supply` gives the bytes of the parts that depend on the occasion. Throws `invalid` if one does not fit. */
  write(given: Given, supply: (part: Part) => Buffer | undefined): Buffer {
    const pieces = new Map<Part, Buffer>();
    for (const part of this.parts) pieces.set(part, supply(part) ?? this.bytesOf(part, given));
    for (const [{ measure }, { length }] of [...pieces]) {
      if (typeof measure === 'object')
        pieces.set(
          measure,
          named(measure.name, () => measure.cell.write(length)),
        );
    }
    const frame = this.join(pieces);
    this.seal(frame);
    return this.wire.ending.length > 0 ? Buffer.concat([frame, this.wire.ending]) : frame;
  }

  /** Text that holds a separator or a delimiter would be read as more fields, or as another frame. */
  guarded(part: Part, bytes: Buffer): Buffer {
    const { format, type } = part.cell.layout;
    if (format === 'binary' && type !== 'string') return bytes;
    const open = part.size === undefined && part.measure === undefined;
    const ends = [
      ...this.wire.delimiters,
      ...(this.wire.separator ? [this.wire.separator] : []),
      ...(open ? part.stops : []),
    ];
    const found = ends.find((end) => bytes.includes(end));
    return found && (format !== 'binary' || bytes.indexOf(found) < textEnd(bytes))
      ? refuse(`cannot hold ${quote(found.toString())}, which would end it`)
      : bytes;
  }

  private bytesOf(part: Part, given: Given): Buffer {
    const { kind, cell, quantities } = part;
    if (part.bytes) return part.bytes;
    if (part.clock) return part.clock.write(nowMicros());
    if (kind === 'type' && this.type !== undefined) return cell.write(this.type);
    const raws = quantities.flatMap((quantity) => {
      const value = givenValue(given, quantity.name) ?? quantity.default;
      return value === undefined ? [] : [named(quantity.name, () => quantity.toRaw(value))];
    });
    const raw = kind === 'bits' ? raws.reduce((word: number, share) => word + Number(share), 0) : raws[0];
    if (raw !== undefined) return named(part.name, () => this.guarded(part, cell.write(raw)));
    const format = kind === 'skip' ? this.wire.format : cell.layout.format;
    if (format === 'binary') return Buffer.alloc(part.size ?? 0);
    return Buffer.alloc(part.size ?? 0, format === 'text' && /string|bytes/.test(cell.layout.type) ? ' ' : '0');
  }

  private join(pieces: ReadonlyMap<Part, Buffer>): Buffer {
    const { separator } = this.wire;
    const chunks: Buffer[] = [];
    let due = false;
    for (const [part, bytes] of pieces) {
      const marker = part.kind === 'marker';
      if (separator && !marker && (due || part === this.side.envelope.trailer[0])) chunks.push(separator);
      due = !marker;
      chunks.push(bytes);
    }
    return Buffer.concat(chunks);
  }

  private seal(frame: Buffer): void {
    const { envelope, cursor } = this.side;
    if (envelope.seals.length === 0) return;
    const problem = envelope.open(cursor, frame);
    if (problem !== undefined) refuse(problem);
    for (const seal of envelope.seals) {
      const { name, cell, slot } = seal.part;
      const value = seal.of(frame, seal.start(cursor), seal.end(cursor));
      named(name, () => cell.write(value)).copy(frame, cursor.starts[slot]);
    }
  }
}

/** Binary text is padded with zero bytes. */
function textEnd(bytes: Buffer): number {
  return bytes.includes(0) ? bytes.indexOf(0) : bytes.length;
}
