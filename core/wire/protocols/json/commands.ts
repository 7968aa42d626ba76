import { SettingError, type SettingPath, SwitchyardError } from '../../../base/errors.ts';
import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Point, type Reading, toJson, type Value } from '../../../base/values/point.ts';
import { isScaled, kindOf } from '../../../base/values/scaling.ts';
import type { Codec, Command, EncodedCommand, Judge } from '../protocol.ts';
import type { JsonMessage } from './decode.ts';
import { matches, shown, valueAt, withValueAt } from './path.ts';
import type { CommandSettings, PointSettings, Settings } from './settings.ts';
import { bodyOf, webRequestOf } from './template.ts';
import { checkerOf, unquote } from './values.ts';
import { verdictIn } from './verdict.ts';

const NEWLINE = Buffer.from('\n');

function settingValue(type: PointSettings['type'], typed: string, where: SettingPath): Value {
  const value = checkerOf(type)(unquote(type, typed));
  if (value instanceof BadValue) throw new SettingError(where, value.reason);
  return value;
}

export function refuseRepeatedNames(entries: readonly { name: string }[], where: SettingPath): void {
  const names = new Set<string>();
  entries.forEach(({ name }, index) => {
    if (names.has(name)) throw new SettingError([...where, index, 'name'], msg`"${name}" is used twice`);
    names.add(name);
  });
}

const TYPE_OF_KIND = { boolean: 'bool', number: 'float64', int64: 'int64', uint64: 'uint64', text: 'string' } as const;

function feedbackOf(
  { feedback }: CommandSettings,
  model: Settings,
  points: readonly Point[],
  where: SettingPath,
): Command['feedback'] {
  if (!feedback) return undefined;
  const point = points.find(({ name }) => name === feedback.point);
  if (!point) throw new SettingError([...where, 'point'], msg`the model has no point "${feedback.point}"`);
  const own = model.points.find(({ name }) => name === point.name);
  const type = own && !isScaled(own) ? own.type : TYPE_OF_KIND[point.kind];
  return { point: point.name, value: settingValue(type, feedback.value, [...where, 'value']), within: feedback.within };
}

type Encoder = (args: Readonly<Record<string, Value>>, to: { device: string; sequence: number }) => EncodedCommand;

function argumentOf(
  { name, type }: CommandSettings['arguments'][number],
  args: Readonly<Record<string, Value>>,
): Value {
  const given = args[name];
  const value = given === undefined ? new BadValue(msg`is missing`) : checkerOf(type)(given);
  if (value instanceof BadValue) throw new SwitchyardError('invalid', msg`${name}: ${value.reason}`);
  return value;
}

/** For a command whose reply does not return its id: tells the reply by what it says. */
function judgeOf(
  command: CommandSettings,
  model: Settings,
  feedback: Command['feedback'],
  points: readonly Point[],
): Judge {
  const { reply, refusal } = command;
  const index = points.findIndex(({ name }) => name === feedback?.point);
  return (message, origin) => {
    const { content, kind, id, values } = message as JsonMessage;
    if (content === undefined || (kind === 'reply' && id !== undefined && !reply)) return undefined;
    if (origin?.reply !== false) {
      if (refusal && matches(content, refusal))
        return { refusal: msg`the device answered ${shown(valueAt(content, refusal.path) ?? null)}` };
      if (reply && matches(content, reply)) return {};
    }
    if (reply) return undefined;
    const verdict = origin?.reply ? verdictIn(content, model) : undefined;
    const shows = feedback && (values as readonly Reading[] | undefined)?.[index] === feedback.value;
    return verdict ?? (shows ? {} : undefined);
  };
}

function senderOf(
  command: CommandSettings,
  model: Settings,
  where: SettingPath,
  feedback: Command['feedback'],
  points: readonly Point[],
) {
  const { paths } = model;
  const polled = model.requests.length > 0;
  const identity = polled ? 'station' : 'device';
  const known = [...command.arguments.map(({ name }) => name), identity, 'sequence'];
  if (!polled && (command.url ?? command.method) !== undefined)
    throw new SettingError([...where, 'url'], msg`applies only to a model with requests`);
  if (polled && command.url === undefined) throw new SettingError([...where, 'url'], msg`is missing`);
  const template = polled ? webRequestOf(command, known, where) : bodyOf(command, known, where);
  for (const [position, { name }] of template ? command.arguments.entries() : []) {
    const place = [...where, 'arguments', position, 'name'];
    if (name === identity || name === 'sequence') throw new SettingError(place, msg`is reserved`);
    if (!template?.names.has(name)) throw new SettingError(place, msg`is not used in the command's message`);
  }
  const byId = !polled && !command.reply && (template?.names.has('sequence') ?? true);
  if (byId && command.refusal) throw new SettingError([...where, 'refusal'], msg`needs a reply beside it`);
  const judge = byId ? undefined : judgeOf(command, model, feedback, points);

  const encode: Encoder = (args, { device, sequence }) => {
    const values = new Map<string, Value>();
    for (const argument of command.arguments) {
      const value = argumentOf(argument, args);
      const word = value === true ? argument.trueValue : value === false ? argument.falseValue : undefined;
      values.set(argument.name, word === undefined ? value : /^(0|-?[1-9]\d{0,8})$/.test(word) ? Number(word) : word);
    }
    let text: string;
    if (template) text = template.fill((name) => values.get(name) ?? (name === identity ? device : sequence));
    else {
      let message: Json = withValueAt({}, paths.device, device);
      message = withValueAt(message, paths.id, String(sequence));
      message = withValueAt(message, paths.command, command.name);
      const members = [...values].map(([name, value]) => [name, toJson(value)]);
      text = JSON.stringify(withValueAt(message, paths.arguments, Object.fromEntries(members)));
    }
    return {
      bytes: Buffer.from(template ? text : `${text}\n`),
      ending: template && !/[\r\n]$/.test(text) ? NEWLINE : undefined,
      id: byId ? String(sequence) : undefined,
      target: { command: command.topic ?? command.name, text: true },
      judge,
    };
  };
  return { encode, unaddressed: template && !template.names.has(identity) ? true : undefined };
}

export function commandsOf(model: Settings, points: readonly Point[]): Required<Pick<Codec, 'commands' | 'command'>> {
  refuseRepeatedNames(model.commands, ['commands']);
  const encoders = new Map<string, Encoder>();
  const commands = model.commands.map((command, index): Command => {
    const { name, label, description, toggles } = command;
    const where = ['commands', index, 'arguments'];
    refuseRepeatedNames(command.arguments, where);
    const feedback = feedbackOf(command, model, points, ['commands', index, 'feedback']);
    const { encode, unaddressed } = senderOf(command, model, ['commands', index], feedback, points);
    encoders.set(name, encode);
    return {
      ...{ name, label, description, toggles, feedback, unaddressed },
      arguments: command.arguments.map(
        ({ type, default: usual, trueValue: _yes, falseValue: _no, ...argument }, position) => ({
          ...argument,
          kind: kindOf({ type }),
          default: usual === undefined ? undefined : settingValue(type, usual, [...where, position, 'default']),
        }),
      ),
    };
  });
  return {
    commands,
    command(name, args, to) {
      const encode = encoders.get(name);
      if (!encode) throw new SwitchyardError('not-found', msg`the model has no command "${name}"`);
      return encode(args, to);
    },
  };
}
