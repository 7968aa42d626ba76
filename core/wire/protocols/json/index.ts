import { SettingError } from '../../../base/errors.ts';
import { parseJson } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import type { Point } from '../../../base/values/point.ts';
import { decimalsOf, isScaled, kindOf } from '../../../base/values/scaling.ts';
import type { Answer, Codec, CompileContext, Describe, Origin, ReportingProtocol } from '../protocol.ts';
import { commandsOf, refuseRepeatedNames } from './commands.ts';
import { decoderOf, firstWarnings, type JsonMessage } from './decode.ts';
import { fieldsOf } from './describe.ts';
import { embeddedOf } from './embedded.ts';
import { lines, wholeMessages } from './framing.ts';
import { valueAt } from './path.ts';
import { describeWeb, pollingOf } from './polling.ts';
import { type PointSettings, type Settings, settings } from './settings.ts';

function pointOf(point: PointSettings, index: number): Point {
  const { name, label, description, unit, labels, deadband, type } = point;
  if (isScaled(point) && (type === 'bool' || type === 'string')) {
    throw new SettingError(['points', index, 'type'], msg`a ${type} cannot have a scale or an offset`);
  }
  return {
    name,
    label,
    description,
    unit,
    labels,
    deadband,
    decimals: point.decimals ?? decimalsOf(point),
    kind: kindOf(point),
  };
}

const bigintsAsText = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

function acknowledge({ kind, device, ack }: JsonMessage, { ok, fields }: Answer): Buffer | undefined {
  if (kind === 'reply') return undefined;
  const warnings = ack.warnings.length > 0 ? firstWarnings(ack.warnings) : undefined;
  // A handler may add to the acknowledgement, but only the commit decides `ok`.
  const members = fields ? { device, warnings, ...fields, ok, id: undefined } : { ok, device, warnings };
  const text = JSON.stringify(members, fields && bigintsAsText);
  return Buffer.from(ack.id === undefined ? `${text}\n` : `${text.slice(0, -1)},"id":${ack.id}}\n`);
}

function summaryOf(messages: JsonMessage[]): string {
  const [first] = messages;
  if (!first || messages.length > 1) return msg`${messages.length} messages`;
  const { kind, id, device, refusal } = first;
  let what = { report: msg`report`, heartbeat: msg`heartbeat`, reply: msg`reply` }[kind];
  if (kind === 'reply' && id !== undefined) what = msg`reply to ${id}`;
  if (device !== undefined) what = msg`${what} from ${device}`;
  if (kind !== 'reply' || id === undefined) return what;
  return refusal === undefined ? msg`${what}: done` : msg`${what}: refused, ${refusal}`;
}

function compile(model: Settings, context: CompileContext): Codec<JsonMessage> {
  const embedded = embeddedOf(model, context);
  const points = [...model.points.map(pointOf), ...embedded.points];
  refuseRepeatedNames(model.points, ['points']);
  const decode = decoderOf(model, embedded);
  const commands = commandsOf(model, points);
  const templated = model.commands.some((command) => (command.json ?? command.text) !== undefined);

  function summariseSent(frame: Buffer): string {
    if (templated && !/^\{.*"ok":(true|false).*\}\n$/.test(frame.toString())) return msg`command`;
    const sent = parseJson(frame);
    const command = valueAt(sent, model.paths.command);
    if (typeof command === 'string') return msg`command ${command}`;
    return valueAt(sent, ['ok']) ? msg`acknowledgement` : msg`acknowledgement: not stored`;
  }

  const describeFrom =
    (origin: Origin | undefined): Describe =>
    (frame, direction) => ({
      summary: direction === 'in' ? summaryOf(decode(frame, origin)) : summariseSent(frame),
      fields: fieldsOf(frame, origin?.point),
    });

  return {
    points,
    pointPaths: [...model.points.map((_, index) => ['points', index]), ...embedded.pointPaths],
    ...commands,
    framing: (carrier) => (carrier === 'stream' ? lines : wholeMessages)(model.maxSize),
    decode,
    reply: model.acknowledge ? acknowledge : undefined,
    describe: describeFrom(undefined),
    describeFrom,
    ...(model.requests.length > 0 && { polling: pollingOf(model, points, decode, commands), describe: describeWeb }),
  };
}

export const json: ReportingProtocol<Settings> = { name: 'json', mode: 'reporting', settings, compile };
