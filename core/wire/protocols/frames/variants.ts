// A model whose devices send frames under several headers. Each is compiled as a model of its own, and they share points.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { Reading } from '../../../base/values/point.ts';
import { byMarker } from '../../framing/by-marker.ts';
import { matchAt } from '../../framing/match.ts';
import type { Codec } from '../protocol.ts';
import type { Definition } from './definition.ts';
import type { FrameMessage } from './messages.ts';

export interface MarkedCodec extends Codec<FrameMessage> {
  /** With which its devices' frames start. */
  readonly marker: Buffer | undefined;
}

function within<Result>(path: SettingPath, make: () => Result): Result {
  try {
    return make();
  } catch (error) {
    throw error instanceof SettingError ? new SettingError([...path, ...error.path], error.message) : error;
  }
}

export function withVariants(model: Definition, compile: (model: Definition) => MarkedCodec): Codec<FrameMessage> {
  const main = compile(model);
  if (model.variants.length === 0) return main;
  if (main.polling || model.preamble) {
    throw new SettingError(['variants'], msg`cannot be used together with requests or a preamble`);
  }
  const points = [...main.points];
  const pointPaths = [...(main.pointPaths ?? [])];
  const markers: Buffer[] = [];
  const unshared = { commands: [], sendHeader: undefined, sendTrailer: undefined };

  const layouts = [undefined, ...model.variants].map((variant, index) => {
    const path = variant ? ['variants', index - 1] : [];
    const codec = variant ? within(path, () => compile({ ...model, ...unshared, ...variant })) : main;
    const { marker } = codec;
    if (!marker || markers.some((other) => matchAt(other, marker, 0) !== 0)) {
      throw new SettingError([...path, 'header'], msg`must start with a marker that no other header starts with`);
    }
    markers.push(marker);
    const places = codec.points.map((point, own) => {
      const pointPath = [...path, ...(codec.pointPaths?.[own] ?? [])];
      const place = points.findIndex(({ name }) => name === point.name);
      const first = points[place];
      if (!first) pointPaths.push(pointPath);
      else if (
        first.kind !== point.kind ||
        first.formula !== point.formula ||
        (point.unit ?? first.unit) !== first.unit
      ) {
        throw new SettingError(pointPath, msg`"${point.name}" has another type or unit in an earlier report`);
      }
      return first ? place : points.push(point) - 1;
    });
    return { codec, marker, places };
  });
  const layoutOf = (frame: Buffer) => layouts.find(({ marker }) => matchAt(marker, frame, 0));

  return {
    ...main,
    points,
    pointPaths,
    dialect: JSON.stringify([layouts.map(({ codec }) => codec.dialect), model.variants.map(({ framing }) => framing)]),
    framing: (carrier) => byMarker(layouts.map(({ codec, marker }) => ({ marker, rule: codec.framing(carrier) }))),
    decode(frame) {
      const layout = layoutOf(frame);
      if (!layout || layout.codec === main) return main.decode(frame);
      const messages = [layout.codec.decode(frame)].flat();
      for (const message of messages) {
        const own = message.values;
        if (!own) continue;
        const values: Reading[] = new Array(points.length);
        for (const [index, place] of layout.places.entries()) values[place] = own[index];
        message.values = values;
      }
      return messages;
    },
    describe: (frame, direction) =>
      (layoutOf(frame)?.codec ?? main).describe?.(frame, direction) ?? { summary: '', fields: [] },
  };
}
