// What a message holds: JSON, the fields of a form, or one bare value.
import { isUtf8 } from 'node:buffer';
import { messageOf } from '../../../base/errors.ts';
import { type Json, type JsonObject, parseJson } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import { MalformedFrame } from '../protocol.ts';

export interface Content {
  readonly root: Json;
  /** It has no types of its own: every value is text. */
  readonly untyped: boolean;
}

const OPENS_JSON = /^\s*[{["]/;
export const FORM = /^[^\s=&{["][^\s=&]{0,255}=/;
export const MAX_FORM_FIELDS = 10_000;

/** `+` is a space. A wrong escape is refused, since a guess could change a device's id. */
export function unescapeField(typed: string): string {
  try {
    return decodeURIComponent(typed.replaceAll('+', ' '));
  } catch {
    throw new MalformedFrame(msg`the form is not percent-encoded UTF-8`);
  }
}

function parseForm(text: string): JsonObject {
  const pairs = text.split('&', MAX_FORM_FIELDS + 1);
  if (pairs.length > MAX_FORM_FIELDS) throw new MalformedFrame(msg`the form has more than ${MAX_FORM_FIELDS} fields`);
  const fields = pairs.flatMap((pair) => {
    const cut = pair.indexOf('=');
    return cut > 0 ? [[unescapeField(pair.slice(0, cut)), unescapeField(pair.slice(cut + 1))]] : [];
  });
  return Object.fromEntries(fields);
}

/** With `bare`, text that is not a JSON object, list or string is one value. Without, it may be a form. */
export function contentOf(frame: Buffer, bare: boolean): Content {
  const text = frame[0] !== 0x7b && isUtf8(frame) ? frame.toString().trim() : '';
  if (text !== '' && !OPENS_JSON.test(text)) {
    if (bare) return { root: text === 'null' ? null : text, untyped: true };
    if (FORM.test(text)) return { root: parseForm(text), untyped: true };
  }
  try {
    const root = parseJson(frame);
    return { root, untyped: typeof root === 'string' };
  } catch (error) {
    throw new MalformedFrame(messageOf(error));
  }
}
