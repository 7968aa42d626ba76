// Lists the frames of a definition, in both directions.
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { BodyDefinition, CommandDefinition, Definition, RequestDefinition } from './definition.ts';
import { fixedLayout } from './envelope.ts';
import type { Place } from './field-rules.ts';
import type { Incoming } from './messages.ts';
import type { Part } from './part.ts';
import { checkDistinct, flatten, linkStops, Planner, withRequiredItems } from './plan.ts';
import { hasConstant, type Shape, type Side } from './side.ts';
import type { Wire } from './wire.ts';

export interface Direction<Known extends Shape> {
  readonly header: readonly Part[];
  readonly trailer: readonly Part[];
  readonly shapes: Known[];
}

/** A command or a request, with the frames that may answer it. */
export interface Asking<Entry> {
  readonly definition: Entry;
  readonly shape: Shape;
  readonly byId: boolean;
  readonly outcomes: readonly Incoming[];
}

export class Shapes {
  readonly planner: Planner;
  readonly incoming: Direction<Incoming>;
  readonly outgoing: Direction<Shape>;
  readonly answers: { readonly report: Incoming; readonly shape: Shape }[] = [];
  readonly commands: Asking<CommandDefinition>[] = [];
  readonly requests: Asking<RequestDefinition>[] = [];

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
        if (timeless) throw new SettingError([...timeless.path, 'every'], msg`needs a time in the frame to count from`);
        if (!reply) return;
        const echoes = [...this.incoming.header, ...this.incoming.trailer, ...withRequiredItems(report.parts)];
        const body = this.body(
          { ...reply, type: reply.type ?? this.inheritedType(this.outgoing, type) },
          [...path, 'reply'],
          'answer',
          echoes,
        );
        const shape: Shape = { ...body, kind: 'reply', name };
        this.outgoing.shapes.push(shape);
        this.answers.push({ report, shape });
      });
    }
    for (const [index, request] of model.requests.entries()) {
      const asking = this.asking(request, ['requests', index]);
      this.requests.push(asking);
      this.incoming.shapes.push(...asking.outcomes);
    }
    for (const [index, command] of model.commands.entries()) {
      const asking = this.asking(command, ['commands', index]);
      this.commands.push(asking);
      for (const outcome of asking.outcomes) this.addOutcome(outcome);
    }
    for (const { header, shapes } of [this.incoming, this.outgoing]) {
      linkStops(
        header,
        shapes.flatMap(({ parts }) => linkStops(parts, [])),
      );
    }
    // Twins of a shared acknowledgement are not among the shapes above.
    for (const { outcomes } of this.commands) for (const { parts } of outcomes) linkStops(parts, []);
  }

  private direction<Known extends Shape>(model: Definition, outgoing: boolean): Direction<Known> {
    const plan = (place: 'header' | 'trailer', ownKey: 'sendHeader' | 'sendTrailer'): Part[] => {
      const own = outgoing ? model[ownKey] : undefined;
      return this.planner.plan(own ?? model[place], [own ? ownKey : place], { place, outgoing });
    };
    const [header, trailer] = [plan('header', 'sendHeader'), plan('trailer', 'sendTrailer')];
    checkDistinct([...header, ...trailer]);
    return { header, trailer, shapes: [] };
  }

  private has({ header, trailer }: Direction<Shape>, { parts }: Pick<Shape, 'parts'>, kind: Part['kind']): boolean {
    return [...header, ...trailer, ...parts.flatMap((part) => (part.items ? flatten([part]) : part))].some(
      (part) => part.kind === kind,
    );
  }

  private body(body: BodyDefinition, path: SettingPath, place: Place, echoes?: readonly Part[]) {
    const outgoing = place === 'answer' || place === 'command';
    const { header, trailer } = outgoing ? this.outgoing : this.incoming;
    const parts = this.planner.plan(body.fields, [...path, 'fields'], { place, outgoing, before: header, echoes });
    checkDistinct([...header, ...trailer, ...parts]);
    this.planner.checkJoin(header.at(-1), parts[0]);
    return { path, body, parts };
  }

  /** A message takes the type of the one that it answers, where its own direction has types at all. */
  private inheritedType({ header, trailer }: Direction<Shape>, type: BodyDefinition['type']): BodyDefinition['type'] {
    return [...header, ...trailer].some((part) => part.kind === 'type') ? type : undefined;
  }

  private asking<Entry extends CommandDefinition | RequestDefinition>(
    definition: Entry,
    path: SettingPath,
  ): Asking<Entry> {
    const { name, match, reply, refusal } = definition;
    const shape: Shape = { ...this.body(definition, path, 'command'), kind: 'command', name };
    const outcome = (kind: Incoming['kind'], body: BodyDefinition, place: SettingPath, ownName = name) => ({
      ...this.body(
        { ...body, type: body.type ?? this.inheritedType(this.incoming, definition.type) },
        [...path, ...place],
        'outcome',
      ),
      kind,
      name: ownName,
    });
    const outcomes = Array.isArray(reply)
      ? reply.map((body, index) => outcome('report', body, reply.length > 1 ? ['reply', index] : ['reply'], body.name))
      : reply
        ? [outcome('reply', reply, ['reply'])]
        : [];
    if (refusal) outcomes.push(outcome('refusal', refusal, ['refusal']));
    const hasIds =
      this.has(this.outgoing, shape, 'id') && outcomes.every((each) => this.has(this.incoming, each, 'id'));
    if (match === 'id' && !hasIds) {
      throw new SettingError([...path, 'match'], msg`needs a field with \`role: id\` in the command and in its reply`);
    }
    const byId = hasIds && match !== 'order';
    this.outgoing.shapes.push(shape);
    return {
      definition,
      shape,
      byId,
      outcomes: outcomes.map((each) => ({ ...each, showsId: byId, answer: undefined })),
    };
  }

  /** Commands may share one acknowledgement. It is then named after all of them, so it may answer any. */
  private addOutcome(outcome: Incoming): void {
    const { shapes } = this.incoming;
    const key = ({ kind, showsId, body }: Incoming): string => JSON.stringify([kind, showsId, body.type, body.fields]);
    const index = shapes.findIndex((other) => key(other) === key(outcome));
    const twin = shapes[index];
    // Not a message: replies are matched to commands by this name.
    if (twin) shapes[index] = { ...twin, name: `${twin.name} or ${outcome.name}` };
    else shapes.push(outcome);
  }
}

function checkNames(model: Definition): void {
  const names = new Set<string>();
  for (const key of ['reports', 'heartbeats', 'requests', 'commands'] as const) {
    model[key].forEach(({ name }, index) => {
      if (names.has(name)) throw new SettingError([key, index, 'name'], msg`another message is called "${name}"`);
      names.add(name);
    });
  }
  const polled = model.requests.length > 0;
  const unasked = (['reports', 'heartbeats'] as const).find((key) => model[key].length > 0);
  if (polled && unasked)
    throw new SettingError(
      [unasked],
      msg`a model that has requests is polled, so it cannot have messages that come unasked`,
    );
  if (!polled && model.station !== undefined)
    throw new SettingError(['station'], msg`applies only to a model that has requests`);
  if (names.size === 0) throw new SettingError(['reports'], msg`the model needs a report, a heartbeat or a command`);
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
        const framed = wire.fixedSize ?? msg`at most ${wire.length?.max}`;
        throw new SettingError(shape.path, msg`is ${size} bytes long, but the framing gives frames of ${framed}`);
      }
      const twin = shapes.slice(0, index).find((other) => {
        if (hasConstant(other) && signature(other) !== signature(shape)) return false;
        return size === undefined || (sizeOf(other) ?? size) === size;
      });
      if (twin) {
        throw new SettingError(
          [...shape.path, 'type'],
          msg`cannot be told from the ${twin.kind} "${twin.name}"; give them different types, sizes or fixed values`,
        );
      }
    });
  }
}
