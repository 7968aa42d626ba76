// Reads JSON from outside: nesting is limited, and whole numbers that a double would round stay exact.
import { messageOf, SwitchyardError } from './errors.ts';
import { msg } from './messages.ts';

/** A whole number beyond ±(2^53 - 1) is a bigint; every other number is a double. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

const MAX_JSON_DEPTH = 32;

/** Whole numbers with more digits are read as doubles: making a bigint of a megabyte takes seconds. */
const MOST_EXACT_DIGITS = 128;
const FEWEST_UNSAFE_DIGITS = 16;
const WHOLE = new RegExp(`^-?\\d{${FEWEST_UNSAFE_DIGITS},${MOST_EXACT_DIGITS}}$`);

const [QUOTE, BACKSLASH, MINUS, PLUS, DOT, ZERO, NINE] = [0x22, 0x5c, 0x2d, 0x2b, 0x2e, 0x30, 0x39];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

// It drops a byte order mark.
const utf8 = new TextDecoder('utf-8', { fatal: true });

export function isJsonObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Throws `invalid` with the cause. The caller limits the size. */
export function parseJson(source: string | Uint8Array, maxDepth = MAX_JSON_DEPTH): Json {
  const text = typeof source === 'string' ? source : decode(source);
  const long = findLongIntegers(text, maxDepth);
  let value: Json;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new SwitchyardError('invalid', msg`not JSON: ${messageOf(error)}`);
  }
  return long.length === 0 ? value : restore(value, JSON.parse(quote(text, long)));
}

function decode(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw new SwitchyardError('invalid', msg`not JSON: the bytes are not valid UTF-8`);
  }
}

/** The index after the string that opens at `start`. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let before = end - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end + 1;
  }
  return text.length;
}

function continuesNumber(code: number): boolean {
  return (code >= ZERO && code <= NINE) || code === DOT || code === MINUS || code === PLUS || (code | 0x20) === 0x65;
}

/** One pass that checks the nesting, and gives the start and end of each integer that a double may round. */
function findLongIntegers(text: string, maxDepth: number): number[] {
  const edges: number[] = [];
  let depth = 0;
  for (let at = 0; at < text.length; ) {
    const start = at;
    const code = text.charCodeAt(at++);
    if (code === QUOTE) at = endOfString(text, start);
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) depth--;
    else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      if (++depth > maxDepth) throw new SwitchyardError('invalid', msg`JSON is nested deeper than ${maxDepth} levels`);
    } else if (code === MINUS || (code >= ZERO && code <= NINE)) {
      while (continuesNumber(text.charCodeAt(at))) at++;
      if (at - start < FEWEST_UNSAFE_DIGITS) continue;
      const digits = text.slice(start, at);
      if (WHOLE.test(digits) && !Number.isSafeInteger(Number(digits))) edges.push(start, at);
    }
  }
  return edges;
}

function quote(text: string, edges: number[]): string {
  return [0, ...edges].map((edge, index) => text.slice(edge, edges[index])).join('"');
}

/** The two trees differ only where a long integer is rounded in one and quoted in the other. */
function restore(rounded: Json, quoted: Json): Json {
  if (typeof rounded === 'number') return typeof quoted === 'string' ? BigInt(quoted) : rounded;
  if (typeof rounded !== 'object' || rounded === null) return rounded;
  const members = rounded as JsonObject;
  for (const key of Object.keys(members))
    members[key] = restore(members[key] ?? null, (quoted as JsonObject)[key] ?? null);
  return rounded;
}
