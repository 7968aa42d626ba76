// A JSON model guessed from one message of the device.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.ts';
import { msg } from '../../base/messages.ts';
import { MAX_POINTS, RESERVED_NAMES } from '../../site/model.ts';
import { type Content, contentOf } from '../../wire/protocols/json/content.ts';
import { formatPath, isScalar, type Path, type Selector, valueAt } from '../../wire/protocols/json/path.ts';

export const sampleShape = z.object({
  device: z.string().optional().describe('The id that the sample gives'),
  paths: z.record(z.string(), z.string()).describe("The model's `paths`, where they are not the usual ones"),
  points: z.array(z.record(z.string(), z.unknown())),
  time: z
    .object({ pattern: z.string().optional() })
    .optional()
    .describe("The model's `time`, when the sample's has no zone"),
  topic: z.string().optional().describe("The link's `topic`, when the sample has one topic for each value"),
});

type Sample = z.output<typeof sampleShape>;

const DEVICE_KEY = /^(device|(device|dev|client|node)[_-]?(id|name|eui)|sn|serial([_-]?(no|number))?|imei|mac)$/i;
const TIME_KEY = /^(at|ts|time|timestamp)$/i;
const NAME_KEY = /^(id|name|n|tag|tag_?name|key|k|code|point|identifier|channel|addr|address|obis|type)$/i;
const VALUE_KEY = /^(v|val|value|vb|vs|data|reading)$/i;
const LIKE_AN_ID = /\d{4}|^[\da-f]{8,}$|^[a-z]+[-_]\d+$/i;
const TOPIC_LINE = /^((?:[^\s/{}"[+#?]*\/){0,16})([^\s/{}"[+#?]+)\/([^\s/{}"[+#?]+) +(.+)$/;
// Not a message: patterns.
const TIME_PATTERNS = [
  [/^20\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d$/, 'YYYYMMDDhhmmss'],
  [/^\d{4}\/\d\d\/\d\d \d\d:\d\d:\d\d$/, 'YYYY/MM/DD hh:mm:ss'],
  [/^\d{4}\.\d\d\.\d\d \d\d:\d\d:\d\d$/, 'YYYY.MM.DD hh:mm:ss'],
  [/^\d\d\.\d\d\.\d{4} \d\d:\d\d:\d\d$/, 'DD.MM.YYYY hh:mm:ss'],
] as const;
const WORDS = [
  ['ON', 'OFF'],
  ['true', 'false'],
  ['yes', 'no'],
] as const;
const LONGEST_NAME = 56;
/** No setting of a model may be longer. */
const LONGEST_PATH = 4096;

interface Leaf {
  readonly path: Path;
  readonly value: Json;
}

const isSelector = (step: Path[number] | undefined): step is Selector => typeof step === 'object';

/** The member that tells a list's entries apart. Such a list may hold only what has changed, so places mean nothing. */
function selectorKeyOf(list: readonly Json[]): string | undefined {
  const [first] = list;
  if (!isJsonObject(first) || !Object.keys(first).some((key) => VALUE_KEY.test(key))) return undefined;
  const keys = Object.keys(first).filter((key) => NAME_KEY.test(key));
  return keys.find((key) =>
    list.every((entry) => isScalar(valueAt(entry, [key])) && /^[^"]+$/.test(String(valueAt(entry, [key])))),
  );
}

function leavesOf(value: Json, path: Path, leaves: Leaf[] = []): Leaf[] {
  const key = Array.isArray(value) ? selectorKeyOf(value) : undefined;
  if (Array.isArray(value) && key !== undefined) {
    for (const [name, entry] of new Map(value.map((each) => [String(valueAt(each, [key])), each as JsonObject])))
      for (const member of Object.keys(entry).filter((each) => VALUE_KEY.test(each)))
        leavesOf(entry[member] ?? null, [...path, { key, value: name }, member], leaves);
  } else if (Array.isArray(value))
    for (const [index, item] of value.entries()) leavesOf(item, [...path, index], leaves);
  else if (isJsonObject(value))
    for (const [name, item] of Object.entries(value)) leavesOf(item, [...path, name], leaves);
  else if (leaves.push({ path, value }) > MAX_POINTS) {
    throw new SwitchyardError('too-large', msg`the sample has more values than a model's ${MAX_POINTS} points`);
  }
  return leaves;
}

/** A whole number in one message may have decimals in the next, so only what a double cannot hold is an integer. */
function typeOf(value: Json): object {
  if (typeof value === 'bigint') return { type: value < 0n ? 'int64' : 'uint64' };
  if (typeof value === 'boolean') return { type: 'bool' };
  if (typeof value !== 'string') return { type: 'float64' };
  const words = WORDS.find((pair) => pair.some((word) => word.toLowerCase() === value.toLowerCase()));
  if (words) return { type: 'bool', trueValue: words[0], falseValue: words[1] };
  return /^-?(0|[1-9]\d{0,11})(\.\d+)?$/.test(value) ? { type: 'float64', quoted: true } : { type: 'string' };
}

function nameOf(whole: Path, taken: Set<string>): string {
  // In tags[id=T1].v, the name is T1.
  const path = whole
    .filter((_, index) => !isSelector(whole[index - 1]))
    .map((step) => (isSelector(step) ? step.value : step));
  const clean = (steps: Path): string => {
    const characters = [...steps.join('_').replace(/[^\p{L}\p{N}_]+/gu, '_')];
    while (Buffer.byteLength(characters.join('')) > LONGEST_NAME)
      characters.splice(0, Math.ceil(characters.length / 8));
    return characters.join('') || 'value';
  };
  const short = clean(path.slice(Math.max(0, path.map((step) => typeof step).lastIndexOf('string'))));
  const wanted = taken.has(short.toLowerCase()) ? clean(path) : short;
  let name = wanted;
  for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${wanted}_${count}`;
  taken.add(name.toLowerCase());
  return name;
}

function parseSample(text: string, bare: boolean): Content {
  try {
    return contentOf(Buffer.from(text), bare);
  } catch (error) {
    throw new SwitchyardError('invalid', msg`the sample cannot be read: ${messageOf(error)}`);
  }
}

function pointsOf(leaves: readonly Leaf[]): Sample['points'] {
  if (leaves.some(({ path }) => formatPath(path).length > LONGEST_PATH)) {
    throw new SwitchyardError(
      'too-large',
      msg`the keys that lead to a value are longer than ${LONGEST_PATH} characters`,
    );
  }
  const taken = new Set([...RESERVED_NAMES, '__proto__']);
  return leaves.map(({ path, value }) => {
    const name = nameOf(path, taken);
    return { name, ...(formatPath(path) !== name && { path: formatPath(path) }), ...typeOf(value) };
  });
}

/** Lines of a topic and its payload, as `mosquitto_sub -v` prints them. The last level names the value. */
function fromTopics(lines: readonly RegExpExecArray[]): Sample {
  const payloads = new Map(lines.map(([, , , point = '', payload = '']) => [point, parseSample(payload, true).root]));
  const [, before = '', device] = lines[0] ?? [];
  const leaves = leavesOf(Object.fromEntries(payloads), []).filter(
    ({ path }) => path.length !== 2 || !TIME_KEY.test(String(path[1])),
  );
  return { device, topic: `${before}{device}/{point}`, paths: {}, points: pointsOf(leaves) };
}

/** The object whose keys are device ids: one key that looks like an id, or as the engineer says. */
function keyedByDevice(sample: JsonObject, certain: boolean): { path: Path; device: string; report: Json } | undefined {
  const members = Object.entries(sample).filter(([, value]) => typeof value === 'object' && value !== null);
  const [key, inner] = members[0] ?? [];
  if (key === undefined || inner === undefined) return undefined;
  const within = /^(devices|nodes|meters)$/i.test(key) && isJsonObject(inner) && keyedByDevice(inner, true);
  if (within) return { ...within, path: [key, ...within.path] };
  const named = Object.keys(sample).some((each) => DEVICE_KEY.test(each));
  if (!certain && (named || !members.every(([each]) => LIKE_AN_ID.test(each)))) return undefined;
  return { path: [], device: key, report: Array.isArray(inner) && !selectorKeyOf(inner) ? (inner[0] ?? null) : inner };
}

function patternOf(time: Json | undefined): string | undefined {
  return TIME_PATTERNS.find(([like]) => like.test(String(time)))?.[1];
}

/** `byDevice` says that the sample's keys are device ids, where that cannot be seen. */
export function modelFromSample(text: string, byDevice = false): Sample {
  const typed = text.trim();
  const lines = typed.split(/\s*\n\s*/, MAX_POINTS + 1).map((line) => TOPIC_LINE.exec(line));
  if (lines.every((line) => line !== null)) return fromTopics(lines);
  const bare = /^[+-]?[\d.]+$|^(on|off|true|false)$/i.test(typed);
  const { root } = parseSample(typed.replace(/^(https?:\/\/|GET )?[^\s"?={[]*\?(\S*)( HTTP\S*)?$/, '$2'), bare);
  if (bare) return { paths: {}, points: pointsOf([{ path: [], value: root }]) };
  const whole = Array.isArray(root) && !selectorKeyOf(root) ? (root[0] ?? null) : root;
  const keyed = isJsonObject(whole) ? keyedByDevice(whole, byDevice) : undefined;
  const sample = keyed ? keyed.report : whole;
  if (!isJsonObject(sample) && !(Array.isArray(sample) && selectorKeyOf(sample))) {
    throw new SwitchyardError(
      'invalid',
      msg`the sample must be an object, such as {"device": "p1", "temperature": 21.5}`,
    );
  }
  const leaves = leavesOf(sample, []);
  const scalars = leaves
    .filter(({ path, value }) => value !== null && typeof value !== 'boolean' && !path.some(isSelector))
    .sort((a, b) => a.path.length - b.path.length);
  const at = (key: string): Leaf | undefined => leaves.find(({ path }) => formatPath(path) === key);
  const like = (key: RegExp): Leaf | undefined => scalars.find(({ path }) => key.test(String(path.at(-1))));
  const id = at('id');
  const device = keyed
    ? undefined
    : (at('device') ?? like(DEVICE_KEY) ?? (typeof id?.value === 'string' ? id : undefined));
  // Less than 1e9 is an uptime or a duration.
  const isMoment = ({ value }: Leaf): boolean =>
    Number(value) >= 1e9 || /^\d{4}-\d\d-\d\d/.test(String(value)) || patternOf(value) !== undefined;
  const time = at('at') ?? at('ts') ?? [like(TIME_KEY)].find((leaf) => leaf && isMoment(leaf));

  const paths: Record<string, string> = {};
  if (keyed) paths.devices = formatPath(keyed.path);
  if (device && device !== at('device')) paths.device = formatPath(device.path);
  if (time && time !== at('at') && time !== at('ts')) paths.time = formatPath(time.path);
  // Otherwise paths would start inside a member named "values".
  if (Object.hasOwn(sample, 'values')) paths.values = '$';
  const points = pointsOf(leaves.filter((leaf) => leaf !== device && leaf !== time && leaf !== id));
  if (points.length === 0) throw new SwitchyardError('invalid', msg`the sample holds no value besides its id and time`);
  const pattern = patternOf(time?.value);
  const local = pattern !== undefined || /[T ][\d:.,]+$/.test(String(time?.value));
  return {
    device: keyed?.device ?? (device && String(device.value)),
    paths,
    points,
    ...(local && { time: { pattern } }),
  };
}
