// The frames that travel in one direction, and how to tell which of them has come.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import type { Reading } from '../../../base/values/point.ts';
import type { Message } from '../protocol.ts';
import { rawOf } from './cell.ts';
import type { Cursor, Problem, Step } from './cursor.ts';
import type { BodyDefinition } from './definition.ts';
import type { Envelope } from './envelope.ts';
import { blaming } from './field-rules.ts';
import type { Part } from './part.ts';
import { showRaw, stepsOf } from './steps.ts';

/** One kind of frame. */
export interface Shape {
  readonly kind: Message['kind'] | 'command' | 'refusal';
  /** Of the report or command that it is, or answers. */
  readonly name: string;
  readonly path: SettingPath;
  readonly body: BodyDefinition;
  readonly parts: readonly Part[];
}

export interface Reader<Known extends Shape> {
  readonly shape: Known;
  readonly steps: readonly Step[];
}

export function hasConstant({ parts }: Shape): boolean {
  return parts.some((part) => part.bytes !== undefined && !part.field.optional);
}

/** The value of the header's type field in frames of this shape. */
export function typeOf({ body, path }: Shape, envelope: Envelope): Reading {
  const cell = envelope.parts.find((part) => part.kind === 'type')?.cell;
  const here = [...path, 'type'];
  const { type } = body;
  if (cell && type !== undefined) return blaming(here, () => rawOf(cell, type));
  if (cell) throw new SettingError(here, 'is needed, as the header has a message type');
  if (type !== undefined) throw new SettingError(here, 'needs a field with `role: type` in the header');
  return undefined;
}

export class Side<Known extends Shape = Shape> {
  readonly byType = new Map<Reading, Reader<Known>[]>();

  constructor(
    readonly envelope: Envelope,
    shapes: readonly Known[],
    readonly cursor: Cursor,
  ) {
    // Of two frames with one type, the one with fixed bytes is the more particular.
    for (const shape of [...shapes.filter(hasConstant), ...shapes.filter((each) => !hasConstant(each))]) {
      const type = typeOf(shape, envelope);
      this.byType.set(type, [...(this.byType.get(type) ?? []), { shape, steps: stepsOf(shape.parts) }]);
    }
  }

  /** Why header, trailer, lengths or checksums are wrong. */
  check(frame: Buffer): Problem {
    return this.envelope.open(this.cursor, frame) ?? this.envelope.verify(this.cursor);
  }

  /** Gives the frame's shape and leaves its content in the cursor, or gives the reason why it has none. */
  read(frame: Buffer): Known | string {
    return this.check(frame) ?? this.readBody(frame);
  }

  /** As `read`, for a frame that has been opened. */
  readBody(frame: Buffer): Known | string {
    const { cursor } = this;
    const readers = this.byType.get(cursor.type);
    if (!readers) return `no message of type ${showRaw(cursor.type)} is defined`;
    let problems = '';
    for (const { shape, steps } of readers) {
      if (problems !== '') {
        cursor.trail?.splice(0);
        this.envelope.open(cursor, frame);
      }
      const problem = cursor.walk(steps) ?? leftOver(cursor.limit - cursor.at);
      if (problem === undefined) return shape;
      problems += `${problems && '; '}${shape.name}: ${problem}`;
    }
    return problems;
  }
}

export function leftOver(count: number): Problem {
  return count === 0 ? undefined : `${count} ${count === 1 ? 'byte follows' : 'bytes follow'} the last field`;
}
