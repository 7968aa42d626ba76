// A JSON model guessed from one message of the device.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { isJsonObject, type Json, parseJson } from '../../base/json.ts';
import { msg } from '../../base/messages.ts';
import { MAX_POINTS, RESERVED_NAMES } from '../../site/model.ts';
import { formatPath, type Path } from '../../wire/protocols/json/path.ts';

export const sampleShape = z.object({
  device: z.string().optional().describe('The id that the sample gives'),
  paths: z.record(z.string(), z.string()).describe("The model's `paths`, where they are not the usual ones"),
  points: z.array(z.record(z.string(), z.unknown())),
});

const DEVICE_KEY = /^(device|(device|dev|client|node)[_-]?(id|name|eui)|sn|serial([_-]?(no|number))?|imei|mac)$/i;
const TIME_KEY = /^(at|ts|time|timestamp)$/i;
const LONGEST_NAME = 56;
/** No setting of a model may be longer. */
const LONGEST_PATH = 4096;

interface Leaf {
  readonly path: Path;
  readonly value: Json;
}

function leavesOf(value: Json, path: Path, leaves: Leaf[] = []): Leaf[] {
  if (Array.isArray(value)) for (const [index, item] of value.entries()) leavesOf(item, [...path, index], leaves);
  else if (isJsonObject(value)) for (const [key, item] of Object.entries(value)) leavesOf(item, [...path, key], leaves);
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
  return /^-?(0|[1-9]\d{0,11})(\.\d+)?$/.test(value) ? { type: 'float64', quoted: true } : { type: 'string' };
}

function nameOf(path: Path, taken: Set<string>): string {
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

function parseSample(text: string): Json {
  try {
    const sample = parseJson(text);
    return Array.isArray(sample) ? (sample[0] ?? null) : sample;
  } catch (error) {
    throw new SwitchyardError('invalid', msg`the sample cannot be read: ${messageOf(error)}`);
  }
}

export function modelFromSample(text: string): z.output<typeof sampleShape> {
  const sample = parseSample(text);
  if (!isJsonObject(sample)) {
    throw new SwitchyardError(
      'invalid',
      msg`the sample must be an object, such as {"device": "p1", "temperature": 21.5}`,
    );
  }
  const leaves = leavesOf(sample, []);
  if (leaves.some(({ path }) => formatPath(path).length > LONGEST_PATH)) {
    throw new SwitchyardError(
      'too-large',
      msg`the keys that lead to a value are longer than ${LONGEST_PATH} characters`,
    );
  }
  const scalars = leaves
    .filter(({ value }) => value !== null && typeof value !== 'boolean')
    .sort((a, b) => a.path.length - b.path.length);
  const at = (key: string): Leaf | undefined => leaves.find(({ path }) => formatPath(path) === key);
  const like = (key: RegExp): Leaf | undefined => scalars.find(({ path }) => key.test(String(path.at(-1))));
  const id = at('id');
  const device = at('device') ?? like(DEVICE_KEY) ?? (typeof id?.value === 'string' ? id : undefined);
  // Less than 1e9 is an uptime or a duration.
  const isMoment = ({ value }: Leaf): boolean => Number(value) >= 1e9 || /^\d{4}-\d\d-\d\d/.test(String(value));
  const time = at('at') ?? at('ts') ?? [like(TIME_KEY)].find((leaf) => leaf && isMoment(leaf));

  const paths: Record<string, string> = {};
  if (device && device !== at('device')) paths.device = formatPath(device.path);
  if (time && time !== at('at') && time !== at('ts')) paths.time = formatPath(time.path);
  // Otherwise paths would start inside a member named "values".
  if (Object.hasOwn(sample, 'values')) paths.values = '$';
  const taken = new Set([...RESERVED_NAMES, '__proto__']);
  const points = leaves
    .filter((leaf) => leaf !== device && leaf !== time && leaf !== id)
    .map(({ path, value }) => {
      const name = nameOf(path, taken);
      return { name, ...(formatPath(path) !== name && { path: formatPath(path) }), ...typeOf(value) };
    });
  if (points.length === 0) throw new SwitchyardError('invalid', msg`the sample holds no value besides its id and time`);
  return { device: device && String(device.value), paths, points };
}
