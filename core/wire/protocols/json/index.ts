import { SettingError } from '../../../base/errors.ts';
import { parseJson } from '../../../base/json.ts';
import type { Point } from '../../../base/values/point.ts';
import { decimalsOf, isScaled, kindOf } from '../../../base/values/scaling.ts';
import type { Answer, Codec, ReportingProtocol } from '../protocol.ts';
import { commandsOf, encoderOf, refuseRepeatedNames } from './commands.ts';
import { decoderOf, firstWarnings, type JsonMessage } from './decode.ts';
import { fieldsOf } from './describe.ts';
import { lines, wholeMessages } from './framing.ts';
import { valueAt } from './path.ts';
import { type PointSettings, type Settings, settings } from './settings.ts';

function pointOf(point: PointSettings, index: number): Point {
  const { name, label, description, unit, labels, deadband, type } = point;
  if (isScaled(point) && (type === 'bool' || type === 'string')) {
    throw new SettingError(['points', index, 'type'], `a ${type} cannot have a scale or an offset`);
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
  if (!first || messages.length > 1) return `${messages.length} messages`;
  const from = first.device === undefined ? '' : ` from ${first.device}`;
  if (first.kind !== 'reply') return first.kind + from;
  return `reply to ${first.id}${from}: ${first.refusal === undefined ? 'done' : `refused, ${first.refusal}`}`;
}

function compile(model: Settings): Codec<JsonMessage> {
  refuseRepeatedNames(model.points, ['points']);
  const decode = decoderOf(model);

  function summarise(frame: Buffer, direction: 'in' | 'out'): string {
    if (direction === 'in') return summaryOf(decode(frame));
    const sent = parseJson(frame);
    const command = valueAt(sent, model.paths.command);
    if (typeof command === 'string') return `command ${command}`;
    return valueAt(sent, ['ok']) ? 'acknowledgement' : 'acknowledgement: not stored';
  }

  return {
    points: model.points.map(pointOf),
    commands: commandsOf(model),
    framing: (carrier) => (carrier === 'stream' ? lines : wholeMessages)(model.maxSize),
    decode,
    reply: model.acknowledge ? acknowledge : undefined,
    command: encoderOf(model),
    describe: (frame, direction) => ({ summary: summarise(frame, direction), fields: fieldsOf(frame) }),
  };
}

export const json: ReportingProtocol<Settings> = { name: 'json', mode: 'reporting', settings, compile };
