// Lists the frames of a definition, in both directions.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import type { BodyDefinition, CommandDefinition, Definition } from './definition.ts';
import { fixedLayout } from './envelope.ts';
import type { Place } from './field-rules.ts';
import type { Incoming } from './messages.ts';
import type { Part } from './part.ts';
import { checkDistinct, flatten, linkStops, Planner } from './plan.ts';
import { hasConstant, type Shape, type Side } from './side.ts';
import type { Wire } from './wire.ts';

export interface Direction<Known extends Shape> {
  readonly header: readonly Part[];
  readonly trailer: readonly Part[];
  readonly shapes: Known[];
}

export class Shapes {
  readonly planner: Planner;
  readonly incoming: Direction<Incoming>;
  readonly outgoing: Direction<Shape>;
  readonly answers: { readonly report: Incoming; readonly shape: Shape }[] = [];
  readonly commands: { readonly definition: CommandDefinition; readonly shape: Shape; readonly byId: boolean }[] = [];

  constructor(model: Definition) {
    this.planner = new Planner(model);
    this.incoming = this.direction(model, false);
    this.outgoing = this.direction(model, true);
    checkNames(model);
    for (const [key, kind] of [
      ['reports', 'report'],
      ['heartbeats', 'heartbeat'],
    ] as const) {
      model[key].forEach((entry, index) => {
        const { name, reply, type } = entry;
        const path = [key, index];
        const report: Incoming = { ...this.body(entry, path, 'report'), kind, name, showsId: true, answer: undefined };
        this.incoming.shapes.push(report);
        const timeless = !this.has(this.incoming, report, 'time') && report.parts.find((part) => part.field.every);
        if (timeless) throw new SettingError([...timeless.path, 'every'], 'needs a time in the frame to count from');
        if (!reply) return;
        const echoes = [...this.incoming.header, ...this.incoming.trailer, ...report.parts];
        const body = this.body({ ...reply, type: reply.type ?? type }, [...path, 'reply'], 'answer', echoes);
        const shape: Shape = { ...body, kind: 'reply', name };
        this.outgoing.shapes.push(shape);
        this.answers.push({ report, shape });
      });
    }
    for (const [index, command] of model.commands.entries()) this.addCommand(command, ['commands', index]);
    for (const { header, shapes } of [this.incoming, this.outgoing]) {
      linkStops(
        header,
        shapes.flatMap(({ parts }) => linkStops(parts, [])),
      );
    }
  }

  private direction<Known extends Shape>(model: Definition, outgoing: boolean): Direction<Known> {
    const header = this.planner.plan(model.header, ['header'], { place: 'header', outgoing });
    const trailer = this.planner.plan(model.trailer, ['trailer'], { place: 'trailer', outgoing });
    checkDistinct([...header, ...trailer]);
    return { header, trailer, shapes: [] };
  }

  private has({ header, trailer }: Direction<Shape>, { parts }: Pick<Shape, 'parts'>, kind: Part['kind']): boolean {
    return [...header, ...trailer, ...parts].some((part) => part.kind === kind);
  }

  private body(body: BodyDefinition, path: SettingPath, place: Place, echoes?: readonly Part[]) {
    const outgoing = place === 'answer' || place === 'command';
    const { header, trailer } = outgoing ? this.outgoing : this.incoming;
    const parts = this.planner.plan(body.fields, [...path, 'fields'], { place, outgoing, before: header, echoes });
    checkDistinct([...header, ...trailer, ...parts]);
    this.planner.checkJoin(header.at(-1), parts[0]);
    return { path, body, parts };
  }

  private addCommand(definition: CommandDefinition, path: SettingPath): void {
    const { name, match } = definition;
    const shape: Shape = { ...this.body(definition, path, 'command'), kind: 'command', name };
    const outcomes = (['reply', 'refusal'] as const).flatMap((kind) => {
      const body = definition[kind];
      return body
        ? [{ ...this.body({ ...body, type: body.type ?? definition.type }, [...path, kind], 'outcome'), kind }]
        : [];
    });
    const hasIds =
      this.has(this.outgoing, shape, 'id') && outcomes.every((each) => this.has(this.incoming, each, 'id'));
    if (match === 'id' && !hasIds) {
      throw new SettingError([...path, 'match'], 'needs a field with `role: id` in the command and in its reply');
    }
    const byId = hasIds && match !== 'order';
    this.outgoing.shapes.push(shape);
    for (const outcome of outcomes) this.addOutcome({ ...outcome, name, showsId: byId, answer: undefined });
    this.commands.push({ definition, shape, byId });
  }

  /** Commands may share one acknowledgement. It is then named after all of them, so it may answer any. */
  private addOutcome(outcome: Incoming): void {
    const { shapes } = this.incoming;
    const key = ({ kind, showsId, body }: Incoming): string => JSON.stringify([kind, showsId, body.type, body.fields]);
    const index = shapes.findIndex((other) => key(other) === key(outcome));
    const twin = shapes[index];
    if (twin) shapes[index] = { ...twin, name: `${twin.name} or ${outcome.name}` };
    else shapes.push(outcome);
  }
}

function checkNames(model: Definition): void {
  const names = new Set<string>();
  for (const key of ['reports', 'heartbeats', 'commands'] as const) {
    model[key].forEach(({ name }, index) => {
      if (names.has(name)) throw new SettingError([key, index, 'name'], `another message is called "${name}"`);
      names.add(name);
    });
  }
  if (names.size === 0) throw new SettingError(['reports'], 'the model needs a report, a heartbeat or a command');
}

/** Refuses incoming frames that the framing could never yield, or that could be taken for one another. */
export function checkIncoming({ envelope, byType }: Side<Incoming>, wire: Wire): void {
  const sizeOf = ({ parts }: Shape): number | undefined => {
    const { size } = fixedLayout([...envelope.header, ...parts], wire.separator);
    return size === undefined ? undefined : size + envelope.trailerSize;
  };
  const signature = (shape: Shape): string =>
    flatten(shape.parts)
      .map((part) => part.bytes?.toString('hex') ?? '')
      .join(' ')
      .trimEnd();
  for (const readers of byType.values()) {
    const shapes = readers.map(({ shape }) => shape);
    shapes.forEach((shape, index) => {
      const size = sizeOf(shape);
      if (size !== undefined && (size !== (wire.fixedSize ?? size) || size > (wire.length?.max ?? size))) {
        const framed = wire.fixedSize ?? `at most ${wire.length?.max}`;
        throw new SettingError(shape.path, `is ${size} bytes long, but the framing gives frames of ${framed}`);
      }
      const twin = shapes.slice(0, index).find((other) => {
        if (hasConstant(other) && signature(other) !== signature(shape)) return false;
        return size === undefined || (sizeOf(other) ?? size) === size;
      });
      if (twin) {
        const advice = 'give them different types, sizes or fixed values';
        throw new SettingError(
          [...shape.path, 'type'],
          `cannot be told from the ${twin.kind} "${twin.name}"; ${advice}`,
        );
      }
    });
  }
}
