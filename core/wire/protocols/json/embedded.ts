// Binary readings inside a member of the message, as LoRaWAN servers and many modems send them.
import { messageOf, SettingError, type SettingPath } from '../../../base/errors.ts';
import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Point, type Reading } from '../../../base/values/point.ts';
import { frames } from '../frames/index.ts';
import type { Codec, CompileContext, Message } from '../protocol.ts';
import { matches, shown, valueAt } from './path.ts';
import type { LayoutSettings, Settings } from './settings.ts';

/** `values` are in the order of the layouts' points. */
export interface EmbeddedReading extends Pick<Message, 'device' | 'at' | 'warning'> {
  readonly values: Reading[];
}

export interface Embedded {
  readonly points: readonly Point[];
  readonly pointPaths: readonly SettingPath[];
  /** Nothing when no layout applies to the entry. */
  read(entry: Json): EmbeddedReading[];
}

/** Node's own decoders skip what they cannot read, which would shift every later field. */
function bytesOf(sent: Json, encoding: LayoutSettings['encoding']): Buffer {
  if (typeof sent === 'string' && encoding === 'hex') {
    const digits = sent.replace(/^0x|\s/gi, '');
    if (digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)) return Buffer.from(digits, 'hex');
  } else if (typeof sent === 'string') {
    const digits = sent.replace(/\s/g, '').replace(/==?$/, '');
    if (digits.length % 4 !== 1 && !/[^\w+/-]/.test(digits)) return Buffer.from(digits, 'base64');
  }
  throw new Error(msg`${shown(sent)} is not ${encoding}`);
}

function compileLayout(layout: LayoutSettings, where: SettingPath, context: CompileContext) {
  const { path: _path, encoding: _encoding, when: _when, fields, ...definition } = layout;
  if ((fields.length === 0) === (definition.reports.length === 0))
    throw new SettingError(where, msg`needs either fields or reports`);
  const short = fields.length > 0;
  const placeOf = (path: SettingPath): SettingPath => [
    ...where,
    ...(short && path[0] === 'reports' ? path.slice(2) : path),
  ];
  let codec: Codec;
  try {
    const reports = short ? [{ name: 'report', fields }] : definition.reports;
    const whole = frames.settings?.parse({ framing: 'datagram' });
    codec = frames.compile({ ...whole, ...definition, reports } as NonNullable<typeof whole>, context);
  } catch (error) {
    throw new SettingError(placeOf(error instanceof SettingError ? error.path : []), messageOf(error));
  }
  return { codec, pathOf: (index: number) => placeOf(codec.pointPaths?.[index] ?? []) };
}

export function embeddedOf({ frames: layouts }: Settings, context: CompileContext): Embedded {
  const points: Point[] = [];
  const pointPaths: SettingPath[] = [];
  const indexes = new Map<string, number>();
  const compiled = layouts.map((layout, position) => {
    const { codec, pathOf } = compileLayout(layout, ['frames', position], context);
    const places = codec.points.map((point, own) => {
      const index = indexes.get(point.name) ?? points.push(point) - 1;
      indexes.set(point.name, index);
      pointPaths[index] ??= pathOf(own);
      if (points[index]?.kind === point.kind && points[index]?.unit === point.unit) return index;
      throw new SettingError(pathOf(own), msg`"${point.name}" has another type or unit in an earlier layout`);
    });
    return { layout, codec, places };
  });

  function placed(places: readonly number[], lookUp: (own: number) => Reading): Reading[] {
    const values = new Array<Reading>(points.length).fill(undefined);
    for (const [own, index] of places.entries()) values[index] = lookUp(own);
    return values;
  }

  return {
    points,
    pointPaths,
    read: (entry) =>
      compiled.flatMap(({ layout: { path, encoding, when }, codec, places }): EmbeddedReading[] => {
        const sent = valueAt(entry, path) ?? '';
        if (sent === '' || (when && !matches(entry, when))) return [];
        try {
          return [codec.decode(bytesOf(sent, encoding))].flat().map(({ device, at, warning, values }) => ({
            ...{ device, at, warning },
            values: placed(places, (own) => (values as readonly Reading[] | undefined)?.[own]),
          }));
        } catch (error) {
          const bad = new BadValue(messageOf(error));
          return [{ values: placed(places, () => bad), warning: bad.reason }];
        }
      }),
  };
}
