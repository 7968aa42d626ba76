// A vendor's protocol written as data: see docs/frames.md.
import { withCheck } from '../../framing/resync.ts';
import { type Codec, type CompileContext, MalformedFrame, type ReportingProtocol } from '../protocol.ts';
import { answererOf } from './answers.ts';
import { refuse } from './cell.ts';
import { senderOf } from './commands.ts';
import { Cursor } from './cursor.ts';
import { type Definition, definition } from './definition.ts';
import { describeFrame } from './describe.ts';
import { Envelope, fixedLayout } from './envelope.ts';
import { type FrameMessage, messagesOf } from './messages.ts';
import { collectPoints } from './points.ts';
import { checkIncoming, type Direction, Shapes } from './shapes.ts';
import { type Shape, Side } from './side.ts';
import { checkLengthField, wireOf } from './wire.ts';
import { Writer } from './writer.ts';

function compile(model: Definition, context: CompileContext): Codec<FrameMessage> {
  const all = new Shapes(model);
  const { counters, slots } = all.planner;
  const { header, trailer, shapes } = all.incoming;
  const wire = wireOf(model, header, trailer, context);
  checkLengthField(wire, header, fixedLayout(header, wire.separator).offsets);
  const reported = shapes.filter(({ kind }) => kind === 'report').flatMap(({ parts }) => parts);
  const { points, paths } = collectPoints([...header, ...reported, ...trailer], counters);

  const sideOf = <Known extends Shape>(direction: Direction<Known>): Side<Known> =>
    new Side(
      new Envelope(direction.header, direction.trailer, wire),
      direction.shapes,
      new Cursor(slots + 1, points.length, wire.separator),
    );
  const incoming = sideOf(all.incoming);
  const outgoing = sideOf(all.outgoing);
  checkIncoming(incoming, wire);
  for (const { report, shape } of all.answers) {
    report.answer = answererOf(new Writer(shape, outgoing, wire), report, incoming);
  }
  const senders = all.commands.map((command) =>
    senderOf(command.definition, new Writer(command.shape, outgoing, wire), { points, counters, byId: command.byId }),
  );
  const checkable = incoming.envelope.parts.some((part) => part.checksum) || trailer.some((part) => part.bytes);

  const resynchronises = header[0]?.kind === 'marker';

  return {
    points,
    pointPaths: paths,
    dialect: JSON.stringify([resynchronises && [model.order, model.format, model.header, model.trailer], wire.ending]),
    commands: senders.map(({ command }) => command),
    framing: () => (checkable ? withCheck(wire.rule(), (frame) => incoming.check(frame)) : wire.rule()),
    decode(frame) {
      const shape = incoming.read(frame);
      if (typeof shape === 'string') throw new MalformedFrame(shape);
      return messagesOf(shape, incoming.cursor);
    },
    reply: (message, answer, frame) => message.answer?.(answer, frame),
    answerer: (message) => message.answer,
    command(name, args, to) {
      const sender = senders.find(({ command }) => command.name === name) ?? refuse(`there is no command "${name}"`);
      return sender.encode(args, to);
    },
    describe(frame, direction) {
      if (direction === 'in') return describeFrame(incoming, frame, direction);
      const end = frame.length - wire.ending.length;
      const ended = end >= 0 && frame.subarray(end).equals(wire.ending);
      return describeFrame(outgoing, ended ? frame.subarray(0, end) : frame, direction);
    },
  };
}

export const frames: ReportingProtocol<Definition> = {
  name: 'frames',
  mode: 'reporting',
  settings: definition,
  compile,
};
