// The frames that travel in one direction, and how to tell which of them has come.

import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { Reading } from '../../../base/values/point.ts';
import type { Message } from '../protocol.ts';
import { rawOf } from './cell.ts';
import { type Cursor, leftOver, type Problem, type Step } from './cursor.ts';
import type { BodyDefinition } from './definition.ts';
import type { Envelope } from './envelope.ts';
import { blaming } from './field-rules.ts';
import type { Part } from './part.ts';
import { withRequiredItems } from './plan.ts';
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
  return withRequiredItems(parts).some((part) => part.bytes !== undefined && !part.field.optional);
}

/** The values that the header's type field may have in frames of this shape. */
export function typesOf({ body, path }: Shape, envelope: Envelope): Reading[] {
  const cell = envelope.parts.find((part) => part.kind === 'type')?.cell;
  const here = [...path, 'type'];
  const { type } = body;
  if (cell && type !== undefined)
    return blaming(here, () => [...new Set([type].flat().map((each) => rawOf(cell, each)))]);
  if (cell) throw new SettingError(here, msg`is needed, as the header has a message type`);
  if (type !== undefined) throw new SettingError(here, msg`needs a field with \`role: type\` in the header`);
  return [undefined];
}

export class Side<Known extends Shape = Shape> {
  readonly byType = new Map<Reading, Reader<Known>[]>();

  constructor(
    readonly envelope: Envelope,
    readonly shapes: readonly Known[],
    readonly cursor: Cursor,
  ) {
    // Of two frames with one type, the one with fixed bytes is the more particular.
    for (const shape of [...shapes.filter(hasConstant), ...shapes.filter((each) => !hasConstant(each))]) {
      const reader = { shape, steps: stepsOf(shape.parts) };
      for (const type of typesOf(shape, envelope)) this.byType.set(type, [...(this.byType.get(type) ?? []), reader]);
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
    if (!readers) return msg`no message of type ${showRaw(cursor.type)} is defined`;
    const refusedInHeader = cursor.refusal !== undefined;
    let problems = '';
    for (const { shape, steps } of readers) {
      if (problems !== '') {
        cursor.trail?.splice(0);
        this.envelope.open(cursor, frame);
      }
      const problem = cursor.walk(steps) ?? leftOver(cursor.limit - cursor.at);
      // A device that says no need not send the usual fields.
      if (problem === undefined || refusedInHeader) return shape;
      const own = msg`${shape.name}: ${problem}`;
      problems = problems === '' ? own : msg`${problems}; ${own}`;
    }
    return problems;
  }
}
