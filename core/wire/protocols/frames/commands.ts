import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { Point, Value } from '../../../base/values/point.ts';
import type { Command } from '../protocol.ts';
import { parseTyped, refuse } from './cell.ts';
import type { CommandDefinition } from './definition.ts';
import { blaming } from './field-rules.ts';
import { deviceIds, idReader, messageIdWriter } from './identity.ts';
import type { Part } from './part.ts';
import { givenValue, named, type Writer } from './writer.ts';

export interface Sender {
  readonly command: Command;
  encode(
    args: Readonly<Record<string, Value>>,
    to: { readonly device: string; readonly sequence: number },
  ): { bytes: Buffer; id: string | undefined };
}

function feedbackOf(
  { feedback }: Pick<CommandDefinition, 'feedback'>,
  points: readonly Point[],
  path: SettingPath,
): Command['feedback'] {
  if (!feedback) return undefined;
  const point = points.find(({ name }) => name === feedback.point);
  if (!point) throw new SettingError([...path, 'feedback', 'point'], msg`no report has a point "${feedback.point}"`);
  return {
    point: point.name,
    within: feedback.within,
    value: blaming([...path, 'feedback', 'value'], () => parseTyped(point.kind, feedback.value)),
  };
}

export function senderOf(
  definition: Omit<CommandDefinition, 'reply'>,
  writer: Writer,
  model: { readonly points: readonly Point[]; readonly counters: ReadonlySet<Part>; readonly byId: boolean },
): Sender {
  const { name, label, description, toggles } = definition;
  const { shape, parts } = writer;
  const quantities = shape.parts.filter((part) => !model.counters.has(part)).flatMap((part) => part.quantities);
  const device = parts.find((part) => part.kind === 'device');
  const id = parts.find((part) => part.kind === 'id');
  const writeDevice = device && deviceIds(device.cell).write;
  const writeId = id && messageIdWriter(id.cell);
  if (id) blaming(id.path, () => writeId?.(Number.MAX_SAFE_INTEGER));
  const readId = id && model.byId ? idReader(id.cell) : undefined;
  return {
    command: {
      name,
      label,
      description,
      toggles,
      unaddressed: device === undefined,
      feedback: feedbackOf(definition, model.points, shape.path),
      arguments: quantities.map((quantity) => {
        const { unit, min, max, labels } = quantity.meaning;
        return {
          name: quantity.name,
          kind: quantity.kind,
          unit,
          min,
          max,
          labels,
          steps: quantity.steps,
          default: quantity.default,
        };
      }),
    },
    encode(args, to) {
      const missing = quantities.find((each) => (givenValue(args, each.name) ?? each.default) === undefined);
      if (missing) refuse(msg`${missing.name} is needed`);
      const idBytes = writeId?.(to.sequence);
      const bytes = writer.write(args, (part) => {
        if (part === id) return idBytes;
        if (part !== device || !writeDevice) return undefined;
        return named(part.name, () => writer.guarded(part, writeDevice(to.device)));
      });
      return { bytes, id: idBytes && readId?.(idBytes, 0, idBytes.length) };
    },
  };
}
