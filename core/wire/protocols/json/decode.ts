import { messageOf } from '../../../base/errors.ts';
import { isJsonObject, type Json, type JsonObject, parseJson } from '../../../base/json.ts';
import { idProblem, MAX_ID_LENGTH } from '../../../base/schema.ts';
import { type Micros, nowMicros } from '../../../base/time.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import { MalformedFrame, type Message } from '../protocol.ts';
import { formatPath, shown, valueAt } from './path.ts';
import type { Settings } from './settings.ts';
import { doubtAbout, readTime } from './time.ts';
import { readerOf } from './values.ts';

export interface JsonMessage extends Message {
  /** Shared by the messages of one frame. */
  readonly ack: Acknowledgement;
}

export interface Acknowledgement {
  /** The frame's id as JSON text, so that a number goes back as the same number. */
  id?: string | undefined;
  warnings: string[];
}

/** Past this many, an acknowledgement only counts its warnings. */
const MAX_WARNINGS = 10;

const USUAL_TIME_PATHS = [['at'], ['ts']];

function isScalar(value: Json | undefined): value is boolean | number | bigint | string {
  return value !== undefined && typeof value !== 'object';
}

function idText(value: Json | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value)
    ? String(value)
    : undefined;
}

export function decoderOf(settings: Settings): (frame: Buffer) => JsonMessage[] {
  const { paths, heartbeat, okValue } = settings;
  const points = settings.points.map((point) => ({
    ...point,
    path: point.path ?? [point.name],
    read: readerOf(point),
  }));
  const timePaths = paths.time ? [paths.time] : USUAL_TIME_PATHS;
  const envelopeKeys = new Set([paths.device, paths.id, ...timePaths].map(([key]) => key));
  const repliesShareIdPath = formatPath(paths.replyTo) === formatPath(paths.id);

  function deviceOf(entry: JsonObject, envelope: Json | undefined): string | undefined {
    const own = valueAt(entry, paths.device);
    const sent = own === undefined ? valueAt(envelope, paths.device) : own;
    if (sent === undefined) return undefined;
    const device = idText(sent);
    const problem = device === undefined ? `is ${shown(sent)}, not text or a whole number` : idProblem(device);
    if (problem) throw new MalformedFrame(`the device id at ${formatPath(paths.device)} ${problem}`);
    return device;
  }

  function timeOf(entry: Json | undefined): Micros | undefined {
    if (settings.time.clock === 'gateway') return undefined;
    for (const path of timePaths) {
      const sent = valueAt(entry, path) ?? null;
      if (sent === null) continue;
      const at = readTime(sent, settings.time);
      if (at !== undefined) return at;
      throw new MalformedFrame(`the time at ${formatPath(path)} is ${shown(sent)}, not ISO 8601 or a count since 1970`);
    }
    return undefined;
  }

  /** Only the device's plain word confirms a command: a reply without a verdict is no reply. */
  function verdictOf(entry: JsonObject): { id: string; refusal: string | undefined } | undefined {
    const id = idText(valueAt(entry, paths.replyTo));
    if (id === undefined) return undefined;
    const ok = valueAt(entry, paths.ok) ?? undefined;
    if (isScalar(ok) && (String(ok) === okValue || (ok === 1 && okValue === 'true'))) return { id, refusal: undefined };
    const error = valueAt(entry, paths.error);
    const why = valueAt(error, ['message']) ?? error;
    if (why) return { id, refusal: typeof why === 'string' ? why.slice(0, 200) : `error ${shown(why)}` };
    if (ok !== undefined) return { id, refusal: `${formatPath(paths.ok)} is ${shown(ok)}` };
    if (repliesShareIdPath) return undefined;
    throw new MalformedFrame(`the reply has neither ${formatPath(paths.ok)} nor ${formatPath(paths.error)}`);
  }

  function isMarkedHeartbeat(entry: JsonObject): boolean {
    const mark = heartbeat && valueAt(entry, heartbeat.path);
    return (
      mark !== undefined && (heartbeat?.value === undefined || (isScalar(mark) && String(mark) === heartbeat.value))
    );
  }

  function valuesOf(entry: JsonObject, warn: (warning: string) => void): Reading[] | undefined {
    const holder = paths.values ? valueAt(entry, paths.values) : entry;
    const nested = paths.values ? undefined : valueAt(entry, ['values']);
    let found = false;
    const values = points.map((point) => {
      let sent = valueAt(holder, point.path);
      if (sent === undefined) sent = valueAt(nested, point.path);
      if (sent === undefined) return undefined;
      found = true;
      const value = point.read(sent);
      if (value instanceof BadValue) warn(`${point.name}: ${value.reason}`);
      return value;
    });
    return found ? values : undefined;
  }

  function read(entry: Json, envelope: Json | undefined, ack: Acknowledgement, label: string): JsonMessage {
    if (!isJsonObject(entry)) throw new MalformedFrame(`expected a JSON object, not ${shown(entry)}`);
    const device = deviceOf(entry, envelope);
    const id = idText(valueAt(entry, paths.id) ?? valueAt(envelope, paths.id));
    const spoiled: string[] = [];
    const values = valuesOf(entry, (warning) => spoiled.push(label + warning));
    const at = values && (timeOf(entry) ?? timeOf(envelope));
    const doubt = at === undefined ? undefined : doubtAbout(at, nowMicros(), settings.time);
    const warning = doubt && label + doubt;
    // A reply comes by itself, since one frame has one fate: it answers a command, or it is acknowledged.
    const verdict = label === '' ? verdictOf(entry) : undefined;
    if (verdict) return { kind: 'reply', type: 'reply', device, ...verdict, at, values, warning, ack };
    if (values) {
      ack.warnings.push(...(warning ? [warning] : []), ...spoiled);
      return { kind: 'report', type: 'report', device, id, at, values, warning, ack };
    }
    const others = Object.keys(entry).filter((key) => !envelopeKeys.has(key));
    if (others.length === 0 || isMarkedHeartbeat(entry))
      return { kind: 'heartbeat', type: 'heartbeat', device, id, ack };
    throw new MalformedFrame(`none of the model's points is in it; it has ${others.slice(0, 5).map(shown).join(', ')}`);
  }

  /** A bad entry spoils only itself. */
  function readBatch(entries: Json[], envelope: Json | undefined, ack: Acknowledgement): JsonMessage[] {
    if (entries.length === 0) throw new MalformedFrame('the batch is empty');
    if (entries.length > settings.maxBatch) {
      throw new MalformedFrame(`the batch has ${entries.length} entries; the limit is ${settings.maxBatch}`);
    }
    const skipped: string[] = [];
    const messages = entries.flatMap((entry, index) => {
      try {
        return read(entry, envelope, ack, `entry ${index}: `);
      } catch (error) {
        skipped.push(`entry ${index} was refused: ${messageOf(error)}`);
        return [];
      }
    });
    const [first] = messages;
    if (!first) throw new MalformedFrame(summarise(skipped));
    if (skipped.length === 0) return messages;
    ack.warnings = skipped.concat(ack.warnings);
    messages[0] = { ...first, warning: summarise(first.warning ? [first.warning, ...skipped] : skipped) };
    return messages;
  }

  return (frame) => {
    const root = parseFrame(frame);
    const ack: Acknowledgement = { id: echoOf(valueAt(root, paths.id)), warnings: [] };
    if (Array.isArray(root)) return readBatch(root, undefined, ack);
    const batch = paths.batch && valueAt(root, paths.batch);
    return Array.isArray(batch) ? readBatch(batch, root, ack) : [read(root, undefined, ack, '')];
  };
}

function parseFrame(frame: Buffer): Json {
  try {
    return parseJson(frame);
  } catch (error) {
    throw new MalformedFrame(messageOf(error));
  }
}

function echoOf(sent: Json | undefined): string | undefined {
  const id = idText(sent);
  if (id === undefined || id.length > MAX_ID_LENGTH) return undefined;
  return typeof sent === 'string' ? JSON.stringify(id) : id;
}

export function firstWarnings(warnings: readonly string[]): readonly string[] {
  const more = warnings.length - MAX_WARNINGS;
  return more > 0 ? [...warnings.slice(0, MAX_WARNINGS), `and ${more} more`] : warnings;
}

function summarise(warnings: readonly string[]): string | undefined {
  return warnings.length > 0 ? firstWarnings(warnings).join('; ') : undefined;
}
