// Requests and commands of a model whose devices speak only when they are asked.
import { z } from 'zod';
import { messageOf, SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { text } from '../../../base/schema.ts';
import { BadValue, type Reading, type Value } from '../../../base/values/point.ts';
import { type Accepts, Refusal } from '../polled.ts';
import type { Polling, PollRequest } from '../requests.ts';
import type { Sender } from './commands.ts';
import { deviceIds } from './identity.ts';
import { FrameMessage, type Incoming } from './messages.ts';
import type { Part } from './part.ts';
import { flatten } from './plan.ts';
import type { Side } from './side.ts';
import type { Writer } from './writer.ts';

/** A frame that the gateway sends, and the frames that may answer it. Those of another request may look the same. */
export interface Question {
  readonly name: string;
  readonly every?: number | undefined;
  readonly writer: Writer;
  readonly sender: Sender;
  readonly replies: Side<Incoming>;
}

export const stationSettings = z.strictObject({ station: text.optional().describe('the address in its frames') });
type Station = z.output<typeof stationSettings>;

/** Starts from the clock, so that a reply from before a restart matches nothing after it. */
let sequence = Date.now() % 2 ** 30;

const partsOf = ({ envelope }: Side<Incoming>, shape: Incoming): Part[] => flatten([...envelope.parts, ...shape.parts]);

/** One sending of a question. */
class Exchange {
  readonly bytes: Buffer;
  reply: FrameMessage | undefined;
  private readonly id: string | undefined;

  constructor(
    private readonly question: Question,
    args: Readonly<Record<string, Value>>,
    private readonly station: string | undefined,
  ) {
    ({ bytes: this.bytes, id: this.id } = question.sender.encode(args, {
      device: station ?? '',
      sequence: ++sequence,
    }));
  }

  readonly accepts: Accepts = (frame) => {
    const { replies } = this.question;
    const shape = replies.read(frame);
    if (typeof shape === 'string') return false;
    const message = new FrameMessage(shape, replies.cursor);
    if (this.station !== undefined && (message.device ?? this.station) !== this.station) return false;
    if (shape.showsId && message.id !== this.id) return false;
    this.reply = message;
    return true;
  };
}

function requestOf(question: Question): PollRequest<Station> {
  const { name, every, replies, writer } = question;
  const read = replies.shapes.flatMap((shape) => partsOf(replies, shape)).flatMap(({ quantities }) => quantities);
  const points = [...new Set(read.flatMap(({ index }) => index ?? []))];
  if (points.length === 0) throw new SettingError([...writer.shape.path, 'reply'], msg`holds no point`);
  for (const shape of replies.shapes) shape.ownPoints = points;
  return {
    name,
    every,
    points,
    async ask(wire, { station }) {
      const exchange = new Exchange(question, {}, station);
      // Where a request has the layout of its reply, the line's echo of it would be read as values.
      await wire.ask(exchange.bytes, (frame) => !writer.wrote(exchange.bytes, frame) && exchange.accepts(frame));
      const { values = [], refusal } = exchange.reply as FrameMessage;
      if (refusal === undefined) return values;
      const refused: Reading[] = [];
      for (const index of points) refused[index] = new BadValue(refusal);
      return refused;
    },
  };
}

/** Gives a station as replies will name it, so that `01` and `1` are known to be the same equipment. */
function stationSchema(questions: readonly Question[], usual: string | undefined): z.ZodType<Station> {
  const fields = questions.map(({ writer }) => writer.parts.find((part) => part.kind === 'device'));
  const [cell] = fields.flatMap((part) => part?.cell ?? []);
  const nameless = cell && questions[fields.indexOf(undefined)];
  if (nameless) {
    const why = msg`needs a field with role: device, as the others have, or it would reach every station on the line`;
    throw new SettingError(nameless.writer.shape.path, why);
  }
  const schema = stationSettings.transform(({ station = usual }, context): Station => {
    try {
      if (!cell && station === undefined) return {};
      if (!cell) throw new Error(msg`does not apply, as the model's requests have no field with role: device`);
      if (station === undefined) throw new Error(msg`is needed: the address that the device answers to`);
      const device = deviceIds(cell).normalise(station);
      for (const part of fields) deviceIds((part as Part).cell).write(device);
      return { station: device };
    } catch (error) {
      context.addIssue({ code: 'custom', path: ['station'], message: messageOf(error) });
      return z.NEVER;
    }
  });
  const [fault] = usual === undefined ? [] : (schema.safeParse({}).error?.issues ?? []);
  if (fault) throw new SettingError(['station'], fault.message);
  return schema;
}

export function pollingOf(
  requests: readonly Question[],
  commands: readonly Question[],
  usualStation: string | undefined,
): Polling<Station> {
  const all = [...requests, ...commands];
  for (const { sender, writer } of requests) {
    const open = sender.command.arguments.find((argument) => argument.default === undefined);
    if (open)
      throw new SettingError(writer.shape.path, msg`"${open.name}" needs a value, as a request has no arguments`);
  }
  const addressed = all.some(({ sender }) => !sender.command.unaddressed);
  return {
    station: stationSchema(all, usualStation),
    // Not a message: it identifies equipment.
    stationName: addressed ? ({ station }) => `station ${station}` : undefined,
    afterTimeout: 'settle',
    anonymousReplies: all.some(({ replies }) =>
      replies.shapes.some((shape) => !shape.showsId && !partsOf(replies, shape).some(({ kind }) => kind === 'device')),
    ),
    requests: requests.map(requestOf),
    command(name, args, { station }) {
      const question = commands.find((each) => each.name === name) as Question;
      const exchange = new Exchange(question, args, station);
      const answered = question.replies.shapes.some(({ kind }) => kind === 'reply');
      return async (wire) => {
        await wire.act(exchange.bytes, exchange.accepts, { unanswered: !answered });
        const refusal = exchange.reply?.refusal;
        if (refusal !== undefined) throw new Refusal(refusal, 'device');
        return answered;
      };
    },
  };
}
