import { SettingError, type SettingPath, SwitchyardError } from '../../../base/errors.ts';
import type { Json } from '../../../base/json.ts';
import { BadValue, toJson, type Value } from '../../../base/values/point.ts';
import { isScaled, kindOf } from '../../../base/values/scaling.ts';
import type { Codec, Command } from '../protocol.ts';
import { withValueAt } from './path.ts';
import type { CommandSettings, PointSettings, Settings } from './settings.ts';
import { checkerOf, unquote } from './values.ts';

function settingValue(type: PointSettings['type'], typed: string, where: SettingPath): Value {
  const value = checkerOf(type)(unquote(type, typed));
  if (value instanceof BadValue) throw new SettingError(where, value.reason);
  return value;
}

export function refuseRepeatedNames(entries: readonly { name: string }[], where: SettingPath): void {
  const names = new Set<string>();
  entries.forEach(({ name }, index) => {
    if (names.has(name)) throw new SettingError([...where, index, 'name'], `"${name}" is used twice`);
    names.add(name);
  });
}

function feedbackOf({ feedback }: CommandSettings, points: PointSettings[], where: SettingPath): Command['feedback'] {
  if (!feedback) return undefined;
  const point = points.find(({ name }) => name === feedback.point);
  if (!point) throw new SettingError([...where, 'point'], `the model has no point "${feedback.point}"`);
  const type = isScaled(point) ? 'float64' : point.type;
  return { point: point.name, value: settingValue(type, feedback.value, [...where, 'value']), within: feedback.within };
}

export function commandsOf({ commands, points }: Settings): Command[] {
  refuseRepeatedNames(commands, ['commands']);
  return commands.map((command, index) => {
    const where = ['commands', index, 'arguments'];
    refuseRepeatedNames(command.arguments, where);
    return {
      ...command,
      feedback: feedbackOf(command, points, ['commands', index, 'feedback']),
      arguments: command.arguments.map(({ type, default: usual, ...argument }, position) => ({
        ...argument,
        kind: kindOf({ type }),
        default: usual === undefined ? undefined : settingValue(type, usual, [...where, position, 'default']),
      })),
    };
  });
}

export function encoderOf({ commands, paths }: Settings): NonNullable<Codec['command']> {
  return (name, args, { device, sequence }) => {
    const command = commands.find((candidate) => candidate.name === name);
    if (!command) throw new SwitchyardError('not-found', `the model has no command "${name}"`);
    const members = command.arguments.map((argument) => {
      const given = args[argument.name];
      const value = given === undefined ? new BadValue('is missing') : checkerOf(argument.type)(given);
      if (value instanceof BadValue) throw new SwitchyardError('invalid', `${argument.name}: ${value.reason}`);
      return [argument.name, toJson(value)];
    });
    const id = String(sequence);
    let message: Json = withValueAt({}, paths.device, device);
    message = withValueAt(message, paths.id, id);
    message = withValueAt(message, paths.command, name);
    message = withValueAt(message, paths.arguments, Object.fromEntries(members));
    return { id, bytes: Buffer.from(`${JSON.stringify(message)}\n`) };
  };
}
