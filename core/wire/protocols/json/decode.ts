import { messageOf } from '../../../base/errors.ts';
import { isJsonObject, type Json, type JsonObject } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { idProblem, MAX_ID_LENGTH } from '../../../base/schema.ts';
import { type Micros, nowMicros } from '../../../base/time.ts';
import type { Reading } from '../../../base/values/point.ts';
import { MalformedFrame, type Message, type Origin } from '../protocol.ts';
import { contentOf } from './content.ts';
import type { Embedded, EmbeddedReading } from './embedded.ts';
import { formatPath, matches, shown, valueAt } from './path.ts';
import { Points } from './points.ts';
import type { Settings } from './settings.ts';
import { doubtAbout, timeReaderOf } from './time.ts';
import { verdictIn } from './verdict.ts';

export interface JsonMessage extends Message {
  /** Shared by the messages of one frame. */
  readonly ack: Acknowledgement;
  /** What the device sent, for a command that knows its reply by the content. */
  readonly content?: Json | undefined;
}

export interface Acknowledgement {
  /** The frame's id as JSON text, so that a number goes back as the same number. */
  id?: string | undefined;
  warnings: string[];
}

/** What the entries of one frame share. */
interface Frame {
  readonly ack: Acknowledgement;
  readonly untyped: boolean;
  readonly origin: Origin | undefined;
}

/** One report of a batch. `device` is the key under which it stands. */
interface Entry {
  readonly content: Json;
  readonly envelopes: readonly Json[];
  readonly device?: string | undefined;
}

/** Past this many, an acknowledgement only counts its warnings. */
const MAX_WARNINGS = 10;

const USUAL_TIME_PATHS = [['at'], ['ts']];
const NONE: readonly never[] = [];

function idText(value: Json | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value)
    ? String(value)
    : undefined;
}

export type Decoder = (frame: Buffer, origin?: Origin) => JsonMessage[];

export function decoderOf(settings: Settings, embedded: Embedded): Decoder {
  const { paths, heartbeat } = settings;
  const points = new Points(settings);
  const readTime = timeReaderOf(settings.time);
  const timePaths = paths.time ? [paths.time] : USUAL_TIME_PATHS;
  const envelopeKeys = new Set([paths.device, paths.id, ...timePaths].map(([key]) => key));
  const repliesShareIdPath = formatPath(paths.replyTo) === formatPath(paths.id);
  const answers = settings.commands.flatMap(({ reply, refusal }) => [reply ?? [], refusal ?? []].flat());
  const answersInText = answers.some(({ path }) => path.length === 0);
  const bare = points.takeBareValue || settings.frames.some(({ path }) => path.length === 0);

  function deviceOf({ content, envelopes, device: key }: Entry): string | undefined {
    let sent = key ?? valueAt(content, paths.device);
    for (const envelope of envelopes) if (sent === undefined) sent = valueAt(envelope, paths.device);
    if (sent === undefined) return undefined;
    const device = idText(sent);
    const problem = device === undefined ? msg`is ${shown(sent)}, not text or a whole number` : idProblem(device);
    if (!problem) return device;
    const place = formatPath(key === undefined ? paths.device : (paths.devices ?? []));
    throw new MalformedFrame(msg`the device id at ${place} ${problem}`);
  }

  function timeOf({ content, envelopes }: Entry): Micros | undefined {
    if (settings.time.clock === 'gateway') return undefined;
    for (let level = -1; level < envelopes.length; level++) {
      for (const path of timePaths) {
        const sent = valueAt(level < 0 ? content : envelopes[level], path) ?? null;
        if (sent === null) continue;
        const at = readTime(sent);
        if (at !== undefined) return at;
        const [place, { pattern }] = [formatPath(path), settings.time];
        throw new MalformedFrame(
          pattern === undefined
            ? msg`the time at ${place} is ${shown(sent)}, not ISO 8601 or a count since 1970`
            : msg`the time at ${place} is ${shown(sent)}, not a time written as ${pattern}`,
        );
      }
    }
    return undefined;
  }

  /** Only the device's plain word confirms a command: a reply without a verdict is no reply. */
  function verdictOf(content: Json): { id: string; refusal: string | undefined } | undefined {
    const id = idText(valueAt(content, paths.replyTo));
    if (id === undefined) return undefined;
    const verdict = verdictIn(content, settings);
    if (verdict || repliesShareIdPath) return verdict && { id, refusal: verdict.refusal };
    throw new MalformedFrame(msg`the reply has neither ${formatPath(paths.ok)} nor ${formatPath(paths.error)}`);
  }

  /** The entry's own values join the layouts' in one row, unless those have a time or a device of their own. */
  function rowsOf(own: Reading[] | undefined, inner: readonly EmbeddedReading[]): EmbeddedReading[] {
    const blank = (count: number): Reading[] => new Array(count).fill(undefined);
    const rows = inner.map((row) => ({ ...row, values: blank(settings.points.length).concat(row.values) }));
    if (own) rows.push({ values: own.concat(blank(embedded.points.length)) });
    return merged(rows);
  }

  function read(entry: Entry, { ack, untyped, origin }: Frame, place: number | undefined): JsonMessage[] {
    const { content, envelopes } = entry;
    const labelled = (warning: string): string => (place === undefined ? warning : msg`entry ${place}: ${warning}`);
    const device = deviceOf(entry);
    const id = idText(valueAt(content, paths.id) ?? valueAt(envelopes.at(-1), paths.id));
    const spoiled: string[] = [];
    const warn = (warning: string): void => void spoiled.push(labelled(warning));
    const named = paths.point && idText(valueAt(content, paths.point));
    const name = named ?? origin?.point;
    let values = points.read(content, name, untyped, warn);
    // A bare "OK" is a command's reply, and no reason to doubt the last reading.
    if (spoiled.length > 0 && answers.some((rule) => rule.path.length === 0 && matches(content, rule)))
      values = undefined;
    const inner = embedded.points.length > 0 ? embedded.read(content) : NONE;
    const at = values || inner.length > 0 ? timeOf(entry) : undefined;
    const doubt = at === undefined ? undefined : doubtAbout(at, nowMicros(), settings.time);
    const warning = doubt && labelled(doubt);
    // A reply comes by itself, since one frame has one fate: it answers a command, or it is acknowledged.
    const verdict = place === undefined ? verdictOf(content) : undefined;
    if (verdict) {
      const readings = inner.length > 0 ? rowsOf(values, inner).at(-1)?.values : values;
      return [{ kind: 'reply', type: 'reply', device, ...verdict, at, values: readings, warning, ack, content }];
    }
    if (values || inner.length > 0) {
      ack.warnings.push(...(warning ? [warning] : []), ...spoiled);
      const report = { kind: 'report', type: 'report', device, id, at, values, warning, ack, content } as const;
      if (inner.length === 0) return [report];
      for (const row of inner) if (row.warning) ack.warnings.push(labelled(row.warning));
      return rowsOf(values, inner).map((row) => ({
        ...report,
        device: row.device ?? device,
        at: settings.time.clock === 'gateway' ? undefined : (row.at ?? at),
        values: row.values,
        warning: row.warning ?? warning,
      }));
    }
    const answer = (): boolean =>
      answers.some((rule) => matches(content, rule)) || (origin?.reply === true && !!verdictIn(content, settings));
    if (place === undefined && answer()) return [{ kind: 'reply', type: 'reply', device, ack, content }];
    const others = isJsonObject(content) ? Object.keys(content).filter((key) => !envelopeKeys.has(key)) : undefined;
    if ((others?.length === 0 && name === undefined) || (heartbeat && matches(content, heartbeat)))
      return [{ kind: 'heartbeat', type: 'heartbeat', device, id, ack }];
    // Like a key that no point has, an entry of a list for another point is passed over.
    if (named !== undefined && place !== undefined) return [];
    if (name !== undefined) throw new MalformedFrame(msg`the model has no point for ${shown(name)}`);
    if (!others) throw new MalformedFrame(msg`expected a JSON object, not ${shown(content)}`);
    throw new MalformedFrame(
      msg`none of the model's points is in it; it has ${others.slice(0, 5).map(shown).join(', ')}`,
    );
  }

  /** A bad entry spoils only itself. */
  function readBatch(entries: readonly Entry[], frame: Frame): JsonMessage[] {
    if (entries.length === 0) throw new MalformedFrame(msg`the batch is empty`);
    if (entries.length > settings.maxBatch) {
      throw new MalformedFrame(msg`the batch has ${entries.length} entries; the limit is ${settings.maxBatch}`);
    }
    const skipped: string[] = [];
    const each = entries.flatMap((entry, index) => {
      try {
        return read(entry, frame, index);
      } catch (error) {
        skipped.push(msg`entry ${index} was refused: ${messageOf(error)}`);
        return [];
      }
    });
    const messages = paths.point ? merged(each) : each;
    const [first] = messages;
    if (!first) throw new MalformedFrame(summarise(skipped) ?? msg`no entry names one of the model's points`);
    if (skipped.length === 0) return messages;
    frame.ack.warnings = skipped.concat(frame.ack.warnings);
    messages[0] = { ...first, warning: summarise(first.warning ? [first.warning, ...skipped] : skipped) };
    return messages;
  }

  /** Undefined when `content` is one report. */
  function entriesIn(content: Json, envelopes: readonly Json[], device?: string): Entry[] | undefined {
    if (Array.isArray(content))
      return points.takeList ? undefined : content.map((each) => ({ content: each, envelopes, device }));
    const batch = paths.batch && valueAt(content, paths.batch);
    const around = Array.isArray(batch) && [content, ...envelopes];
    return around ? batch.map((each) => ({ content: each, envelopes: around, device })) : undefined;
  }

  function entriesByDevice(holder: JsonObject, root: Json): Entry[] | undefined {
    const members = Object.entries(holder).filter(
      ([key, content]) =>
        (holder !== root || !envelopeKeys.has(key)) && (bare || (typeof content === 'object' && content !== null)),
    );
    if (members.length === 0) return undefined;
    return members.flatMap(
      ([device, content]) => entriesIn(content, [root], device) ?? { content, envelopes: [root], device },
    );
  }

  return (bytes, origin) => {
    const whole = bare || origin?.point !== undefined || (answersInText && !bytes.includes('='));
    const { root, untyped } = contentOf(bytes, whole);
    const frame: Frame = { ack: { id: echoOf(valueAt(root, paths.id)), warnings: [] }, untyped, origin };
    const holder = paths.devices && valueAt(root, paths.devices);
    let entries: Entry[] | undefined;
    if (isJsonObject(holder) && !verdictOf(root)) entries = entriesByDevice(holder, root);
    else if (origin?.point === undefined || !points.takeListAt(origin.point)) entries = entriesIn(root, NONE);
    return entries ? readBatch(entries, frame) : read({ content: root, envelopes: NONE }, frame, undefined);
  };
}

/** Joins neighbours of one device and time, unless they hold the same point. */
function merged<Row extends Pick<Message, 'device' | 'at' | 'values' | 'warning'>>(rows: readonly Row[]): Row[] {
  const joined: Row[] = [];
  for (const row of rows) {
    const last = joined.at(-1);
    const [into, from] = [last?.values, row.values] as (Reading[] | undefined)[];
    const together = last?.device === row.device && last?.at === row.at && last?.warning === row.warning;
    if (!into || !from || !together || from.some((value, index) => value !== undefined && into[index] !== undefined))
      joined.push(row);
    else for (const [index, value] of from.entries()) into[index] ??= value;
  }
  return joined;
}

function echoOf(sent: Json | undefined): string | undefined {
  const id = idText(sent);
  if (id === undefined || id.length > MAX_ID_LENGTH) return undefined;
  return typeof sent === 'string' ? JSON.stringify(id) : id;
}

export function firstWarnings(warnings: readonly string[]): readonly string[] {
  const more = warnings.length - MAX_WARNINGS;
  return more > 0 ? [...warnings.slice(0, MAX_WARNINGS), msg`and ${more} more`] : warnings;
}

function summarise(warnings: readonly string[]): string | undefined {
  return warnings.length > 0 ? firstWarnings(warnings).reduce((all, next) => msg`${all}; ${next}`) : undefined;
}
