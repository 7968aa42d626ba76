// Turns lists of fields into lists of parts: groups are numbered out, and names are resolved.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { type Definition, type Field, MAX_FIELDS } from './definition.ts';
import { classify, type FieldKind, type Place } from './field-rules.ts';
import { amountOf, barePart, type Part, type PartContext, partOf } from './part.ts';

const MAX_READINGS = 10_000;
const MAX_PARTS = 50_000;
const ONCE: readonly FieldKind[] = ['device', 'id', 'type', 'length', 'time', 'status'];

interface Scope {
  readonly place: Place;
  readonly outgoing: boolean;
  /** Earlier parts, by the names that the definition gives them. */
  readonly known: Map<string, Part>;
  /** The parts of the report that an answer may echo. */
  readonly echoes: readonly Part[];
  readonly number?: number;
}

/** Every part of `parts`, those in groups too. */
export function flatten(parts: readonly Part[]): Part[] {
  return parts.flatMap((part) => [part, ...flatten(part.rounds?.flat() ?? [])]);
}

export function isReadings(part: Part): boolean {
  return part.field.as === 'readings';
}

/** The markers with which `parts` may start, given those that may follow them. Sets the `stops` of each. */
export function linkStops(parts: readonly Part[], following: readonly Buffer[]): readonly Buffer[] {
  let next = following;
  for (const part of [...parts].reverse()) {
    part.stops = next;
    let own: readonly Buffer[] = part.kind === 'marker' && part.bytes ? [part.bytes] : [];
    if (part.rounds) {
      const again = linkStops(part.rounds[0] ?? [], []);
      own = [...again, ...next];
      for (const round of part.rounds) linkStops(round, own);
    }
    next = part.field.optional ? [...own, ...next] : own;
  }
  return next;
}

/** Two parts of one frame cannot share a name or a role. */
export function checkDistinct(parts: readonly Part[]): void {
  const names = new Set<string>();
  for (const part of flatten(parts)) {
    const named = part.field.name === undefined || part.kind === 'value' ? [] : [part];
    for (const { name, path } of [...named, ...part.quantities]) {
      if (names.has(name)) throw new SettingError([...path, 'name'], `"${name}" is used twice in one frame`);
      names.add(name);
    }
  }
  for (const list of [parts, ...parts.filter(isReadings).map((group) => group.rounds?.[0] ?? [])]) {
    for (const role of ONCE) {
      const second = list.filter((part) => part.kind === role)[1];
      if (second) throw new SettingError([...second.path, 'role'], `another field is the ${role} already`);
    }
  }
}

export class Planner {
  slots = 0;
  /** Parts that give a count or a length, and so are no points. */
  readonly counters = new Set<Part>();

  constructor(private readonly model: Definition) {}

  plan(
    fields: readonly Field[],
    path: SettingPath,
    where: { place: Place; outgoing: boolean; before?: readonly Part[]; echoes?: readonly Part[] },
  ): Part[] {
    const { place, outgoing, before = [], echoes = [] } = where;
    const known = new Map(before.map((part) => [part.name, part]));
    const parts = this.list(fields, path, { place, outgoing, known, echoes });
    if (flatten(parts).length > MAX_FIELDS) throw new SettingError(path, `has more than ${MAX_FIELDS} fields`);
    this.checkSizes(parts, place !== 'header' && place !== 'trailer');
    return parts;
  }

  private list(fields: readonly Field[], path: SettingPath, scope: Scope): Part[] {
    return fields.flatMap((field, index) => {
      const here = [...path, index];
      const kind = classify(field, scope.place, here);
      if (this.slots > MAX_PARTS) throw new SettingError(here, `the model has more than ${MAX_PARTS} fields`);
      const context = this.context(scope);
      if (kind === 'group') return this.group(field, here, scope, context);
      const part = kind === 'echo' ? echo(field, here, scope, context) : partOf(kind, field, here, context);
      if (field.name !== undefined) scope.known.set(field.name, part);
      return [part];
    });
  }

  private context({ outgoing, known, number }: Scope): PartContext {
    return {
      model: this.model,
      outgoing,
      slot: this.slots++,
      rename(name) {
        if (number === undefined) return name;
        return name.includes('{n}') ? name.replaceAll('{n}', `${number}`) : `${name}${number}`;
      },
      earlier: (name, path) => {
        const part = known.get(name);
        if (part?.kind !== 'value' || /bool|string|bytes/.test(part.cell.layout.type)) {
          throw new SettingError(
            path,
            `must be a number, "rest", or an earlier field that holds a number; "${name}" is not`,
          );
        }
        this.counters.add(part);
        return part;
      },
    };
  }

  private group(field: Field, path: SettingPath, scope: Scope, context: PartContext): Part[] {
    const wrong = (key: string, why: string): SettingError => new SettingError([...path, key], why);
    const { fields, repeat, first = 1 } = field;
    if (!fields) throw wrong('fields', 'is needed: what is repeated');
    if (repeat === undefined) throw wrong('repeat', 'is needed: a number, "rest", or the name of an earlier field');
    const count = amountOf(repeat, [...path, 'repeat'], context);
    const fixed = typeof count === 'number';
    if (fixed && field.max !== undefined) throw wrong('max', 'does not apply to a fixed count');
    if (!fixed && scope.outgoing) throw wrong('repeat', 'must be a number in a frame that the gateway sends');
    const readings = field.as === 'readings';
    const most = fixed ? count : (field.max ?? 0);
    const limit = readings ? MAX_READINGS : MAX_FIELDS;
    if (!Number.isInteger(most) || most < 1 || most > limit) {
      throw wrong(fixed ? 'repeat' : 'max', `must give the most repetitions, 1 to ${limit}`);
    }
    if (readings && scope.place !== 'report') throw wrong('as', 'only a report can hold readings, and not in a group');
    if (readings && field.first !== undefined) throw wrong('first', 'applies only to numbered points');
    if (!readings && field.every !== undefined) throw wrong('every', 'applies only with `as: readings`');
    const round = (place: Place, number?: number): Part[] =>
      this.list(fields, [...path, 'fields'], { ...scope, place, number, known: new Map(scope.known) });
    const rounds = readings
      ? [round('readings')]
      : Array.from({ length: most }, (_, n) => round('numbered', first + n));
    if (fixed && !readings) return rounds.flat();
    const own = (role: FieldKind): boolean => rounds.flat().some((part) => part.kind === role);
    if (readings && !own('time') && !own('device') && field.every === undefined) {
      throw wrong('as', 'readings need a time or a device id among their fields, or `every`');
    }
    if (own('time') && field.every !== undefined) throw wrong('every', 'the readings have their own time');
    return [{ ...barePart('group', field, path, context), rounds, most, measure: fixed ? undefined : count }];
  }

  /** Refuses a part whose end could not be found. */
  private checkSizes(parts: readonly Part[], mayEndOpen: boolean): void {
    parts.forEach((part, index) => {
      const next = parts[index + 1];
      if (part.measure === 'rest' && (next || !mayEndOpen)) {
        throw new SettingError(part.path, 'only the last field of a message can take the rest');
      }
      if (part.field.optional && next && !next.field.optional) {
        throw new SettingError(next.path, 'must be optional, as it follows an optional field');
      }
      for (const round of part.rounds ?? []) this.checkSizes(round, false);
      for (const round of part.rounds ?? []) this.checkJoin(round.at(-1), round[0]);
      this.checkJoin(part, next);
    });
  }

  /** Refuses two neighbours between which no edge could be found. */
  checkJoin(part: Part | undefined, next: Part | undefined): void {
    const following = next?.rounds?.[0]?.[0] ?? next;
    if (!part || !following || following.kind === 'marker' || this.model.separator) return;
    if (part.size !== undefined || part.measure !== undefined || part.rounds || part.kind === 'echo') return;
    throw new SettingError([...part.path, 'length'], 'is needed, as no separator or marker ends this field');
  }
}

function echo(field: Field, path: SettingPath, scope: Scope, context: PartContext): Part {
  const source = scope.echoes.find((part) => part.name === field.echo && !part.rounds && !part.field.optional);
  if (!source)
    throw new SettingError([...path, 'echo'], `the report has no field "${field.echo}" that is always there`);
  const { cell, size } = source;
  return { ...barePart('echo', field, path, context), name: field.name ?? source.name, cell, size };
}
