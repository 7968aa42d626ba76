// Turns lists of fields into lists of parts: groups are numbered out, and names are resolved.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { type Definition, type Field, MAX_FIELDS } from './definition.ts';
import { classify, type FieldKind, type Place } from './field-rules.ts';
import { itemsPart } from './item-plan.ts';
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
  return parts.flatMap((part) => [part, ...flatten(part.rounds?.flat() ?? itemParts(part))]);
}

function itemParts({ items }: Part, onlyRequired = false): Part[] {
  return items?.list.flatMap(({ parts, required }) => (required || !onlyRequired ? parts : [])) ?? [];
}

/** `parts`, and those of their items that every frame has. */
export function withRequiredItems(parts: readonly Part[]): Part[] {
  return parts.flatMap((part) => [part, ...itemParts(part, true)]);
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
    for (const item of part.items?.list ?? []) linkStops(item.parts, []);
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
    const named = part.field.name === undefined || part.kind === 'value' || part.field.point ? [] : [part];
    for (const { name, path } of [...named, ...part.quantities]) {
      if (names.has(name)) throw new SettingError([...path, 'name'], msg`"${name}" is used twice in one frame`);
      names.add(name);
    }
  }
  const own = parts.flatMap((part) => [part, ...itemParts(part)]);
  for (const list of [own, ...parts.filter(isReadings).map((group) => group.rounds?.[0] ?? [])]) {
    for (const role of ONCE) {
      const second = list.filter((part) => part.kind === role)[1];
      if (second) throw new SettingError([...second.path, 'role'], msg`another field is the ${role} already`);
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
    if (flatten(parts).length > MAX_FIELDS) throw new SettingError(path, msg`has more than ${MAX_FIELDS} fields`);
    this.checkSizes(parts, place !== 'header' && place !== 'trailer');
    return parts;
  }

  private list(
    fields: readonly Field[],
    path: SettingPath,
    scope: Scope,
    pathOf = (index: number): SettingPath => [...path, index],
  ): Part[] {
    const parts: Part[] = [];
    fields.forEach((field, index) => {
      const here = pathOf(index);
      const kind = classify(field, scope.place, here);
      if (this.slots > MAX_PARTS) throw new SettingError(here, msg`the model has more than ${MAX_PARTS} fields`);
      if (kind === 'status' && /header|trailer/.test(scope.place) && this.model.requests.length === 0) {
        throw new SettingError(
          here,
          msg`a status can stand in the header or trailer only in a model that has requests`,
        );
      }
      if (field.at !== undefined) parts.push(...this.gap(parts, field.at, here, scope));
      const context = this.context(scope);
      if (kind === 'group') parts.push(...this.group(field, here, scope, context));
      else if (kind === 'items') parts.push(this.items(field, here, scope, context));
      else {
        const part = kind === 'echo' ? echo(field, here, scope, context) : partOf(kind, field, here, context);
        if (field.name !== undefined) scope.known.set(field.name, part);
        parts.push(part);
      }
    });
    return parts;
  }

  /** The unused bytes between `before` and the offset `at`. */
  private gap(before: readonly Part[], at: number, path: SettingPath, scope: Scope): Part[] {
    const used = before.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
    if (Number.isNaN(used) || this.model.separator !== undefined) {
      throw new SettingError([...path, 'at'], msg`needs fields of fixed sizes before it, and no separator`);
    }
    if (at < used)
      throw new SettingError([...path, 'at'], msg`must be at least ${used}, where the field before it ends`);
    return at === used ? [] : [partOf('skip', { skip: `${at - used}` }, path, this.context(scope))];
  }

  private items(field: Field, path: SettingPath, scope: Scope, context: PartContext): Part {
    return itemsPart(field, path, context, (fields, pathOf) => {
      const parts = this.list(fields, path, { ...scope, place: 'item', known: new Map(scope.known) }, pathOf);
      this.checkSizes(parts, true);
      return parts;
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
      relabel(label) {
        if (number === undefined || label === undefined) return label;
        return label.includes('{n}') ? label.replaceAll('{n}', `${number}`) : `${label} ${number}`;
      },
      earlier: (name, path) => {
        const part = known.get(name);
        if (part?.kind !== 'value' || /bool|string|bytes/.test(part.cell.layout.type)) {
          throw new SettingError(
            path,
            msg`must be a number, "rest", or an earlier field that holds a number; "${name}" is not`,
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
    if (!fields) throw wrong('fields', msg`is needed: what is repeated`);
    if (repeat === undefined) throw wrong('repeat', msg`is needed: a number, "rest", or the name of an earlier field`);
    const count = amountOf(repeat, [...path, 'repeat'], context);
    const fixed = typeof count === 'number';
    if (fixed && field.max !== undefined) throw wrong('max', msg`does not apply to a fixed count`);
    if (!fixed && scope.outgoing) throw wrong('repeat', msg`must be a number in a frame that the gateway sends`);
    const readings = field.as === 'readings';
    const most = fixed ? count : (field.max ?? 0);
    const limit = readings ? MAX_READINGS : MAX_FIELDS;
    if (!Number.isInteger(most) || most < 1 || most > limit) {
      throw wrong(fixed ? 'repeat' : 'max', msg`must give the most repetitions, 1 to ${limit}`);
    }
    if (readings && scope.place !== 'report')
      throw wrong('as', msg`only a report can hold readings, and not in a group`);
    if (readings && field.first !== undefined) throw wrong('first', msg`applies only to numbered points`);
    if (!readings && field.every !== undefined) throw wrong('every', msg`applies only with \`as: readings\``);
    const round = (place: Place, number?: number): Part[] =>
      this.list(fields, [...path, 'fields'], { ...scope, place, number, known: new Map(scope.known) });
    const rounds = readings
      ? [round('readings')]
      : Array.from({ length: most }, (_, n) => round('numbered', first + n));
    if (fixed && !readings) return rounds.flat();
    const own = (role: FieldKind): boolean => rounds.flat().some((part) => part.kind === role);
    if (readings && !own('time') && !own('device') && field.every === undefined) {
      throw wrong('as', msg`readings need a time or a device id among their fields, or \`every\``);
    }
    if (own('time') && field.every !== undefined) throw wrong('every', msg`the readings have their own time`);
    return [{ ...barePart('group', field, path, context), rounds, most, measure: fixed ? undefined : count }];
  }

  /** Refuses a part whose end could not be found. */
  private checkSizes(parts: readonly Part[], mayEndOpen: boolean): void {
    parts.forEach((part, index) => {
      const next = parts[index + 1];
      if (part.measure === 'rest' && (next || !mayEndOpen)) {
        throw new SettingError(part.path, msg`only the last field of a message can take the rest`);
      }
      if (part.field.optional && next && !next.field.optional) {
        throw new SettingError(next.path, msg`must be optional, as it follows an optional field`);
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
    throw new SettingError([...part.path, 'length'], msg`is needed, as no separator or marker ends this field`);
  }
}

function echo(field: Field, path: SettingPath, scope: Scope, context: PartContext): Part {
  const source = scope.echoes.find((part) => part.name === field.echo && !part.rounds && !part.field.optional);
  if (!source)
    throw new SettingError([...path, 'echo'], msg`the report has no field "${field.echo}" that is always there`);
  const { cell, size } = source;
  return { ...barePart('echo', field, path, context), name: field.name ?? source.name, cell, size };
}
