// A command written as text with placeholders. Whatever fills a placeholder stays one value.
import { messageOf, SettingError, type SettingPath, SwitchyardError } from '../../../base/errors.ts';
import { endOfString, parseJson } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import type { Value } from '../../../base/values/point.ts';
import { withHead } from '../../links/http/messages.ts';

type Sent = Partial<Record<'json' | 'text' | 'url' | 'method', string | undefined>>;
type Syntax = 'json' | 'text' | 'form';

export interface Template {
  readonly names: ReadonlySet<string>;
  fill(lookUp: (name: string) => Value): string;
}

const PLACEHOLDER = /\{([\p{L}\p{N}_][\p{L}\p{M}\p{N}_ -]*)\}/uy;

function asWord(value: Value, name: string, alone: boolean): string {
  const text = typeof value === 'number' ? plainNumber(value) : String(value);
  // Plain text has no way to escape, and any other mark could begin a second argument or command.
  if ((alone ? /^[^\p{Cc}\p{Cs}]+$/u : /^[\p{L}\p{M}\p{N}_.-]+$/u).test(text)) return text;
  throw new SwitchyardError(
    'invalid',
    alone
      ? msg`${name} must not be empty or hold a control character`
      : msg`${name} must be one word of letters, digits, "_", "." and "-", since the command is plain text`,
  );
}

/** A device that reads `1e-7` as far as it can would take it for 1. */
function plainNumber(value: number): string {
  const text = String(value);
  return text.includes('e') ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 17 }) : text;
}

function writerOf(syntax: Syntax, inString: boolean, alone: boolean): (value: Value, name: string) => string {
  if (syntax === 'text') return (value, name) => asWord(value, name, alone);
  // A device may split a field again after it has unescaped it, as a command line does.
  if (syntax === 'form') return (value, name) => encodeURIComponent(asWord(value, name, false));
  if (inString) return (value) => JSON.stringify(String(value)).slice(1, -1);
  return (value) => (typeof value === 'string' ? JSON.stringify(value) : String(value));
}

/** `known` are the names that placeholders may have. Throws with the cause. */
function templateOf(typed: string, syntax: Syntax, known: readonly string[]): Template {
  const parts: (string | { name: string; write(value: Value, name: string): string })[] = [];
  const names = new Set<string>();
  let [from, stringEnd] = [0, 0];
  for (let at = 0; at < typed.length; at++) {
    if (syntax === 'json' && at >= stringEnd && typed[at] === '"') stringEnd = endOfString(typed, at);
    PLACEHOLDER.lastIndex = at;
    const [whole, name] = PLACEHOLDER.exec(typed) ?? [];
    if (whole === undefined || name === undefined) continue;
    if (!known.includes(name)) throw new Error(msg`${whole} is none of ${known.map((each) => `{${each}}`).join(', ')}`);
    names.add(name);
    parts.push(typed.slice(from, at), { name, write: writerOf(syntax, at < stringEnd, whole === typed.trim()) });
    from = at + whole.length;
  }
  parts.push(typed.slice(from));
  const fill: Template['fill'] = (lookUp) =>
    parts.map((part) => (typeof part === 'string' ? part : part.write(lookUp(part.name), part.name))).join('');
  // Both a number and a text must fit, or a value could join its neighbours, as in 1{x}.
  for (const trial of syntax === 'json' ? [1, '"'] : []) {
    try {
      parseJson(fill(() => trial));
    } catch (error) {
      throw new Error(msg`with its placeholders filled, it cannot be read: ${messageOf(error)}`);
    }
  }
  return { names, fill };
}

/** A command's or a request's `json` or `text`; undefined when it has neither. */
export function bodyOf(given: Sent, known: readonly string[], where: SettingPath): Template | undefined {
  if (given.json !== undefined && given.text !== undefined)
    throw new SettingError([...where, 'text'], msg`cannot be given together with json`);
  const syntax = given.json === undefined ? 'text' : 'json';
  // On a stream, a line is a message.
  const typed = given.text ?? given.json?.trim().replace(/\s*[\r\n]\s*/g, ' ');
  try {
    return typed === undefined ? undefined : templateOf(typed, syntax, known);
  } catch (error) {
    throw new SettingError([...where, syntax], messageOf(error));
  }
}

/** A whole request, as an http link that dials takes it. */
export function webRequestOf(given: Sent, known: readonly string[], where: SettingPath): Template {
  const body = bodyOf(given, known, where);
  const method = given.method ?? (body ? 'POST' : 'GET');
  let url: Template;
  try {
    url = templateOf(given.url ?? '', 'form', known);
  } catch (error) {
    throw new SettingError([...where, 'url'], messageOf(error));
  }
  return {
    names: new Set([...url.names, ...(body?.names ?? [])]),
    fill(lookUp) {
      const path = url.fill(lookUp).replace(/[^!-~]/gu, encodeURIComponent);
      if (/\/\.\.?($|[/?])/.test(path)) throw new SwitchyardError('invalid', msg`a level of the URL is only dots`);
      return withHead(`${method} ${path}`, body?.fill(lookUp) ?? '').toString();
    },
  };
}
