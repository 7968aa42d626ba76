// Builds the frames that the gateway sends.
import { messageOf, SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { nowMicros } from '../../../base/time.ts';
import type { Value } from '../../../base/values/point.ts';
import { quote, refuse } from './cell.ts';
import type { Part } from './part.ts';
import { type Shape, type Side, typesOf } from './side.ts';
import { statusValues } from './steps.ts';
import type { Wire } from './wire.ts';

/** Values by field name. */
export type Given = Readonly<Record<string, unknown>>;

export function named<Result>(name: string, make: () => Result): Result {
  try {
    return make();
  } catch (error) {
    return refuse(msg`${name}: ${messageOf(error)}`);
  }
}

export function givenValue(given: Given, name: string): unknown {
  return Object.hasOwn(given, name) ? given[name] : undefined;
}

export class Writer {
  /** In the order of the wire. */
  readonly parts: readonly Part[];
  private readonly type: Value | undefined;
  /** The bytes of the parts that never change. */
  private readonly constants: readonly (Buffer | undefined)[];

  constructor(
    readonly shape: Shape,
    readonly side: Side,
    readonly wire: Wire,
  ) {
    const { envelope } = side;
    this.parts = [...envelope.header, ...shape.parts, ...envelope.trailer];
    const types = typesOf(shape, envelope);
    if (types.length > 1)
      throw new SettingError([...shape.path, 'type'], msg`must be one value in a frame that the gateway sends`);
    this.type = types[0] as Value | undefined;
    this.constants = this.parts.map((part) =>
      part.clock || part.quantities.length > 0 ? undefined : this.bytesOf(part, {}),
    );
  }

  /** `supply` gives the bytes of the parts that depend on the occasion. Throws `invalid` if one does not fit. */
  write(given: Given, supply: (part: Part) => Buffer | undefined): Buffer {
    const { parts, wire } = this;
    const pieces = parts.map((part, index) => supply(part) ?? this.constants[index] ?? this.bytesOf(part, given));
    parts.forEach(({ measure }, index) => {
      if (typeof measure !== 'object') return;
      pieces[parts.indexOf(measure)] = named(measure.name, () => measure.cell.write(pieces[index]?.length ?? 0));
    });
    const frame = this.join(pieces);
    const content = wire.ending.length > 0 ? frame.subarray(0, -wire.ending.length) : frame;
    this.seal(content);
    if (wire.escapes === undefined && wire.preamble.length === 0) return frame;
    return Buffer.concat([wire.preamble, this.side.envelope.escaped(content), wire.ending]);
  }

  /** True when `frame` is what the framer makes of `sent`, which it wrote. */
  wrote(sent: Buffer, frame: Buffer): boolean {
    const content = sent.subarray(this.wire.preamble.length);
    const rest = content.subarray(frame.length);
    const ended = rest.length === 0 || this.wire.delimiters.some((delimiter) => delimiter.equals(rest));
    return ended && content.subarray(0, frame.length).equals(frame);
  }

  /** Text that holds a separator, a delimiter or a marker would be read as more fields, or as another frame. */
  guarded(part: Part, bytes: Buffer): Buffer {
    const { format, type } = part.cell.layout;
    if (format === 'binary' && type !== 'string') return bytes;
    const { header, trailer } = this.side.envelope;
    const ends = [...this.wire.delimiters, this.wire.separator];
    if (part.size === undefined && part.measure === undefined) {
      const markers = type === 'string' ? [header[0], trailer[0]].filter((each) => each?.kind === 'marker') : [];
      ends.push(
        ...part.stops,
        ...markers.filter((each) => /^\W+$/.test(each?.field.text ?? '')).map((each) => each?.bytes),
      );
    }
    // Binary text is padded with zero bytes.
    const content = format === 'binary' && bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
    const found = ends.find((end) => end && content.includes(end));
    return found ? refuse(msg`cannot hold ${quote(found.toString())}, which would end it`) : bytes;
  }

  private bytesOf(part: Part, given: Given): Buffer {
    const { kind, cell, quantities } = part;
    if (part.bytes) return part.bytes;
    if (part.clock) return part.clock.write(nowMicros());
    if (kind === 'status' && !this.shape.parts.includes(part)) return cell.write(statusValues(part).ok[0] as Value);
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

  private join(pieces: readonly Buffer[]): Buffer {
    const { separator, ending } = this.wire;
    const chunks: Buffer[] = [];
    let due = false;
    this.parts.forEach((part, index) => {
      const marker = part.kind === 'marker';
      if (separator && !marker && (due || part === this.side.envelope.trailer[0])) chunks.push(separator);
      due = !marker;
      chunks.push(pieces[index] as Buffer);
    });
    chunks.push(ending);
    return Buffer.concat(chunks);
  }

  private seal(frame: Buffer): void {
    const { envelope, cursor } = this.side;
    if (envelope.seals.length === 0 && this.wire.bodyOffset === 0) return;
    const problem = envelope.locate(cursor, frame);
    if (problem !== undefined) refuse(problem);
    envelope.shiftBody(frame, 1);
    for (const seal of envelope.seals) {
      const { name, slot } = seal.part;
      const value = seal.of(frame, seal.start(cursor), seal.end(cursor));
      named(name, () => seal.stamp(value, frame, cursor.starts[slot] as number));
    }
  }
}
