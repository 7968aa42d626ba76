// Parses samples with a possibly unfinished definition. It uses the compiler's parts but skips whole-model checks.
import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { BadValue } from '../../base/values/point.ts';
import { type FrameRule, Framer } from '../../wire/framing/framer.ts';
import { afterPreamble } from '../../wire/framing/preamble.ts';
import { Cursor, leftOver, type Visit } from '../../wire/protocols/frames/cursor.ts';
import type { Definition } from '../../wire/protocols/frames/definition.ts';
import { fieldsOf } from '../../wire/protocols/frames/describe.ts';
import { Envelope } from '../../wire/protocols/frames/envelope.ts';
import { Shapes } from '../../wire/protocols/frames/shapes.ts';
import { type Shape, typesOf } from '../../wire/protocols/frames/side.ts';
import { showRaw, stepsOf } from '../../wire/protocols/frames/steps.ts';
import { type Wire, wireOf } from '../../wire/protocols/frames/wire.ts';
import type { CompileContext } from '../../wire/protocols/protocol.ts';

export const path = z.array(z.union([z.string(), z.number()]));

export const readFrame = z.object({
  sample: z.number().describe('The index of the sample that it was cut from'),
  hex: z.string(),
  type: z.string().optional(),
  device: z.string().optional(),
  message: path.optional().describe('Where its message stands in the model'),
  spans: z.array(z.object({ path, name: z.string(), value: z.string(), start: z.number(), end: z.number() })),
  problem: z.string().optional(),
  unnamed: z.number().optional().describe('Bytes after the last field, when that is its only problem'),
});
export type ReadFrame = z.infer<typeof readFrame>;

type Path = z.infer<typeof path>;

function cutBy(rule: FrameRule, bytes: Buffer): Buffer[] | string {
  const frames: Buffer[] = [];
  let fault: string | undefined;
  const framer = new Framer(rule, {
    frame: (frame) => frames.push(frame),
    discarded(_, reason) {
      fault ??= reason;
    },
  });
  framer.push(bytes);
  if (rule.silence !== undefined) framer.tick(Infinity);
  else framer.pushMessage(Buffer.alloc(0));
  return fault ?? frames;
}

export class Layout {
  private readonly wire: Wire;
  private readonly envelope: Envelope;
  private readonly cursor: Cursor;
  private readonly readers;

  /** Throws when a field itself is wrong. */
  constructor(model: Definition, context: CompileContext) {
    const { incoming, planner } = new Shapes(model);
    this.wire = wireOf(model, incoming.header, incoming.trailer, context);
    this.envelope = new Envelope(incoming.header, incoming.trailer, this.wire);
    this.cursor = new Cursor(planner.slots + 1, 0, this.wire.separator);
    this.readers = incoming.shapes.flatMap((shape) =>
      this.typesOf(shape).map((type) => ({ shape, steps: stepsOf(shape.parts), type })),
    );
  }

  /** A message that has no usable type yet matches the frames that no other message matches. */
  private typesOf(shape: Shape): unknown[] {
    try {
      return typesOf(shape, this.envelope);
    } catch {
      return [undefined];
    }
  }

  /** The frames in a sample. One that the framing cannot cut is taken whole, with the reason. */
  cut(sample: Buffer): { frames: Buffer[]; problem?: string } {
    const { preamble, ending } = this.wire;
    const rule = () => (preamble.length > 0 ? afterPreamble(preamble, this.wire.rule()) : this.wire.rule());
    const cut = cutBy(rule(), sample);
    if (typeof cut !== 'string') return { frames: cut };
    const ended = ending.length > 0 ? cutBy(rule(), Buffer.concat([sample, ending])) : cut;
    if (typeof ended !== 'string') return { frames: ended };
    return { frames: [sample], problem: msg`the framing does not fit: ${cut}` };
  }

  /** If several unfinished messages could match, `focus` picks the one being edited. */
  read(frame: Buffer, focus: Path): Omit<ReadFrame, 'sample'> {
    const { cursor, envelope } = this;
    const trail: Visit[] = [];
    cursor.trail = trail;
    const open = (): string | undefined => {
      trail.length = 0;
      return envelope.open(cursor, frame);
    };
    const unopened = open();
    const unsealed = unopened ?? envelope.verify(cursor);
    const { type } = cursor;
    const typed = this.readers.filter((reader) => reader.type === type);
    const candidates = typed.length > 0 ? typed : this.readers.filter((reader) => reader.type === undefined);
    let unnamed = 0;
    const walk = ({ steps }: (typeof candidates)[number]) => {
      const fault = open() ?? cursor.walk(steps);
      unnamed = fault === undefined ? cursor.limit - cursor.at : 0;
      return fault ?? leftOver(unnamed);
    };
    const focused = candidates.find(({ shape }) => shape.path.join() === focus.join());
    // The answers to two requests may look the same.
    const inTurn = focused && focus[0] === 'requests' ? [focused, ...candidates] : candidates;
    const reader = inTurn.find((one) => walk(one) === undefined) ?? focused ?? candidates[0];
    const unread = reader ? walk(reader) : msg`no message of type ${showRaw(type)} is defined`;
    return {
      hex: frame.toString('hex'),
      type: type === undefined || type instanceof BadValue ? undefined : String(type),
      device: cursor.device,
      message: reader?.shape.path as Path | undefined,
      spans: trail
        .sort((a, b) => a.start - b.start)
        .flatMap((visit) => fieldsOf(visit, cursor).map((field) => ({ ...field, path: visit.part.path as Path }))),
      problem: unsealed ?? unread,
      unnamed: (!unsealed && unnamed) || undefined,
    };
  }
}
