// Finds each point's value in one report.
import { isJsonObject, type Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import { isScalar, type Path, shown, valueAt } from './path.ts';
import type { Settings } from './settings.ts';
import { readerOf, type ValueReader } from './values.ts';

interface Place {
  readonly index: number;
  readonly name: string;
  readonly path: Path;
  readonly read: ValueReader;
  readonly readText: ValueReader;
}

const startsInList = ({ path }: Place): boolean => path.length > 0 && typeof path[0] !== 'string';

export class Points {
  /** A point's path is `$`. */
  readonly takeBareValue: boolean;
  /** A point's path starts in a list, so a list is one report and not a batch. */
  readonly takeList: boolean;
  private readonly places: Place[];
  /** For a value that comes with its name: the points under that name, with the rest of their paths. */
  private readonly byName = new Map<string, Place[]>();

  constructor(private readonly settings: Settings) {
    this.places = settings.points.map((point, index) => ({
      index,
      name: point.name,
      path: point.path ?? [point.name],
      read: readerOf(point, index, point.quoted),
      readText: readerOf(point, index, true),
    }));
    this.takeBareValue = this.places.some(({ path }) => path.length === 0);
    this.takeList = !settings.paths.values && this.places.some(startsInList);
    for (const place of this.places) {
      // A name may hold dots, as `Line1.Pump.Speed` does.
      for (let length = 1; typeof place.path[length - 1] === 'string' && length <= 16; length++) {
        const name = place.path.slice(0, length).join('.');
        if (!this.byName.has(name)) this.byName.set(name, []);
        this.byName.get(name)?.push({ ...place, path: place.path.slice(length) });
      }
    }
  }

  takeListAt(name: string): boolean {
    return this.byName.get(name)?.some(startsInList) ?? false;
  }

  /** Undefined when no point is in it. `name` is the one that the topic or the entry gives to its value. */
  read(entry: Json, name: string | undefined, untyped: boolean, warn: (text: string) => void): Reading[] | undefined {
    const { paths, goodValue } = this.settings;
    const holder = paths.values && name === undefined ? valueAt(entry, paths.values) : entry;
    const nested = paths.values ? undefined : valueAt(entry, ['values']);
    const quality = paths.quality && valueAt(entry, paths.quality);
    const good = quality === undefined || (isScalar(quality) && String(quality).toLowerCase() === goodValue);
    let values: Reading[] | undefined;
    for (const place of name === undefined ? this.places : (this.byName.get(name) ?? [])) {
      let sent = valueAt(holder, place.path);
      if (sent === undefined) sent = valueAt(nested, place.path);
      if (place.path.length === 0 && isJsonObject(sent)) {
        const inner = valueAt(sent, paths.value);
        // An object that is not under the point's name may be a heartbeat or a reply.
        sent = inner === undefined && name !== undefined ? sent : inner;
      }
      if (sent === undefined) continue;
      const value = good
        ? (untyped ? place.readText : place.read)(sent)
        : new BadValue(msg`the device gives its quality as ${shown(quality)}`);
      if (value instanceof BadValue) warn(msg`${place.name}: ${value.reason}`);
      values ??= new Array<Reading>(this.places.length).fill(undefined);
      values[place.index] = value;
    }
    return values;
  }
}
