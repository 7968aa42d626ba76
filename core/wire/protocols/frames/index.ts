// A vendor's protocol written as data: see docs/frames.md.
import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Point } from '../../../base/values/point.ts';
import { afterPreamble } from '../../framing/preamble.ts';
import { withCheck } from '../../framing/resync.ts';
import { type CompileContext, MalformedFrame, type ReportingProtocol } from '../protocol.ts';
import { answererOf } from './answers.ts';
import { refuse } from './cell.ts';
import { senderOf } from './commands.ts';
import { Cursor } from './cursor.ts';
import { type CommandDefinition, type Definition, definition, type RequestDefinition } from './definition.ts';
import { describerOf } from './describe.ts';
import { Envelope, fixedLayout } from './envelope.ts';
import { type Incoming, messagesOf } from './messages.ts';
import { collectPoints } from './points.ts';
import { pollingOf, type Question, stationSettings } from './polling.ts';
import { type Asking, checkIncoming, type Direction, Shapes } from './shapes.ts';
import { type Shape, Side } from './side.ts';
import { type MarkedCodec, withVariants } from './variants.ts';
import { checkLengthField, sendingWire, type Wire, wireOf } from './wire.ts';
import { Writer } from './writer.ts';

function noValueOf({ body: { noValue }, name, path }: Incoming, points: readonly Point[]): Incoming['noValue'] {
  if (!noValue) return undefined;
  const indexOf = (wanted: string): number => {
    const index = points.findIndex((point) => point.name === wanted);
    if (index < 0) throw new SettingError([...path, 'noValue'], msg`no report has a point "${wanted}"`);
    return index;
  };
  return {
    reading: new BadValue(msg`the device sent "${name}" in place of a value`),
    points: noValue === true ? undefined : noValue.map(indexOf),
  };
}

function compile(model: Definition, context: CompileContext): MarkedCodec {
  const all = new Shapes(model);
  const { counters, slots } = all.planner;
  const { header, trailer, shapes } = all.incoming;
  const wire = wireOf(model, header, trailer, context);
  const sending = sendingWire(wire, model);
  checkLengthField(wire, header, fixedLayout(header, wire.separator).offsets);
  const reports = shapes.filter(({ kind }) => kind === 'report');
  const { points, paths } = collectPoints([...header, ...reports.flatMap(({ parts }) => parts), ...trailer], counters);
  for (const report of reports) report.noValue = noValueOf(report, points);

  const cursorOf = (): Cursor => new Cursor(slots + 1, points.length, wire.separator);
  const sideOf = <Known extends Shape>(direction: Direction<Known>, way: Wire): Side<Known> =>
    new Side(new Envelope(direction.header, direction.trailer, way), direction.shapes, cursorOf());
  const incoming = sideOf(all.incoming, wire);
  const outgoing = sideOf(all.outgoing, sending);
  for (const { report, shape } of all.answers) {
    report.answer = answererOf(new Writer(shape, outgoing, sending), report, incoming);
  }
  const questionOf = ({
    definition,
    shape,
    byId,
    outcomes,
  }: Asking<CommandDefinition | RequestDefinition>): Question => {
    const writer = new Writer(shape, outgoing, sending);
    return {
      name: definition.name,
      every: 'every' in definition ? definition.every : undefined,
      writer,
      sender: senderOf(definition, writer, { points, counters, byId }),
      replies: new Side(incoming.envelope, outcomes, incoming.cursor),
    };
  };
  const polled = all.requests.length > 0;
  if (!polled) checkIncoming(incoming, wire);
  const [requests, commands] = [all.requests.map(questionOf), all.commands.map(questionOf)];
  const asked = polled ? [...requests, ...commands] : [];
  for (const { replies } of asked) checkIncoming(replies, wire);

  const checkable = incoming.envelope.parts.some((part) => part.checksum) || trailer.some((part) => part.bytes);
  const resynchronises = header[0]?.kind === 'marker';

  return {
    marker: resynchronises ? header[0]?.bytes : undefined,
    points,
    pointPaths: paths,
    dialect: JSON.stringify([
      resynchronises && [model.order, model.format, model.header, model.trailer],
      wire.ending,
      model.escape,
      model.preamble,
    ]),
    commands: commands.map(({ sender }) => sender.command),
    polling: polled ? pollingOf(requests, commands, model.station) : undefined,
    framing() {
      const rule = checkable ? withCheck(wire.rule(), (frame) => incoming.check(frame)) : wire.rule();
      return wire.preamble.length > 0 ? afterPreamble(wire.preamble, rule) : rule;
    },
    decode(frame) {
      const shape = incoming.read(frame);
      if (typeof shape === 'string') throw new MalformedFrame(shape);
      return messagesOf(shape, incoming.cursor);
    },
    reply: (message, answer, frame) => message.answer?.(answer, frame),
    answerer: (message) => message.answer,
    command(name, args, to) {
      // The designer shows a request's bytes this way.
      const command =
        (polled ? asked : commands).find((each) => each.name === name) ?? refuse(msg`there is no command "${name}"`);
      return command.sender.encode(args, to);
    },
    describe: describerOf(incoming, outgoing, sending, new Map(asked.map(({ name, replies }) => [name, replies]))),
  };
}

export const frames: ReportingProtocol<Definition> = {
  name: 'frames',
  mode: 'reporting',
  settings: definition,
  station: stationSettings,
  compile: (model, context) => withVariants(model, (layout) => compile(layout, context)),
};
