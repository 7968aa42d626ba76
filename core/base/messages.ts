// Messages for people. Each is made in English, and keeps its key and parameters so that it can be said in another language.

export const LANGUAGES = ['en', 'zh'] as const;
export type Language = (typeof LANGUAGES)[number];

/** `key` is the English with `{0}`, `{1}`… in place of the parameters. A parameter may be a message itself. */
export interface Phrase {
  readonly key: string;
  readonly params?: readonly (string | Phrase)[];
}

/** A flood of one kind of message pushes out only its own kind. It is enough for the longest page of a journal. */
const RECENT_PER_KEY = 5000;
const MAX_LENGTH = 4000;
const PLACE = /\{(\d+)\}/g;
const WORDLESS = /^[^a-z]*$/i;
const CHINESE_MARKS: Readonly<Record<string, string>> = { ': ': '：', '; ': '；', ', ': '，', '. ': '。' };

class Term extends String {}

const keys = new WeakMap<TemplateStringsArray, string>();
const phrases = new Map<string, Phrase>();
/** By key, the texts that were last made from it, oldest first. */
const recent = new Map<string, Set<string>>();
const translations = new Map<Language, Map<string, string>>();
/** In a worker: the texts that its parent has not been told of. */
let unsent: Set<string> | undefined;

const keyOf = (parts: readonly string[]): string => parts.reduce((key, part, index) => `${key}{${index - 1}}${part}`);

function register(text: string, phrase: Phrase): string {
  if (text.length > MAX_LENGTH) return text;
  // Lists have a key for each length, and count as one kind.
  const kind = WORDLESS.test(phrase.key) ? phrase.key.slice(0, 8) : phrase.key;
  const texts = recent.get(kind) ?? new Set();
  recent.set(kind, texts);
  phrases.set(text, phrase);
  unsent?.add(text);
  texts.delete(text);
  if (texts.add(text).size <= RECENT_PER_KEY) return text;
  // A tenth at a time: finding the oldest of a set is slow after many deletions.
  for (const oldest of texts) {
    if (texts.size <= RECENT_PER_KEY * 0.9) break;
    texts.delete(oldest);
    phrases.delete(oldest);
    unsent?.delete(oldest);
  }
  return text;
}

function make(key: string, parts: readonly string[], given: readonly unknown[]): string {
  const values = given.map(String);
  const text = parts.reduce((made, part, index) => made + values[index - 1] + part);
  if (text.length > MAX_LENGTH || phrases.has(text)) return text;
  let end = 0;
  const params = values.map((value, index) => {
    const before = parts[index] as string;
    end += before.length + value.length;
    if (given[index] instanceof Term) return phrases.get(value) ?? { key: value };
    // What stands in quotes is someone's own text, even if it reads like a message.
    const nested = before.endsWith('"') && parts[index + 1]?.startsWith('"') ? undefined : phrases.get(value);
    // Cut from the text, since a value may be a slice that would keep a whole request in memory.
    return nested ?? text.slice(end - value.length, end);
  });
  if (WORDLESS.test(key) && params.every((param) => typeof param === 'string')) return text;
  return register(text, params.length > 0 ? { key, params } : { key });
}

/**
 * Makes a message: msg`no answer within ${span}`. It is plain text, so it travels in errors, schemas and plug-ins like any
 * other, while `phraseOf` gives its key and parameters to whatever stores or shows it.
 */
export function msg(strings: TemplateStringsArray, ...values: unknown[]): string {
  let key = keys.get(strings);
  if (key === undefined) {
    key = keyOf(strings);
    keys.set(strings, key);
  }
  return make(key, strings, values);
}

/** A label such as term`closed`. It is translated where it stands alone, and inside a message only through `asTerm`. */
export function term(strings: TemplateStringsArray): string {
  return strings.join('');
}

/** A term as a message's parameter. Without this it stays as it is, since one word could as well be an id. */
export const asTerm = (text: string): unknown => new Term(text);

/** In place of `join`, which would lose the keys of the messages in the list. Empty items are left out. */
export function joined(items: readonly (string | false | 0 | undefined)[], separator: string): string {
  const values = items.filter((item): item is string => Boolean(item));
  if (values.length < 2) return values[0] ?? '';
  const parts = ['', ...values.slice(1).map(() => separator), ''];
  return make(keyOf(parts), parts, values);
}

/** Undefined for text that no message made, such as a device's or a user's. */
export function phraseOf(text: string): Phrase | undefined {
  return phrases.get(text);
}

function fill({ key, params = [] }: Phrase, pattern: string, say: (nested: Phrase) => string): string {
  if (params.length === 0) return pattern;
  return pattern.replace(PLACE, (place, index) => {
    const param = params[Number(index)] ?? (key.includes(place) ? place : '');
    return typeof param === 'string' ? param : say(param);
  });
}

/** The English of a phrase that was stored or sent, which is a message again from then on. */
export function recall(phrase: Phrase): string {
  const text = fill(phrase, phrase.key, recall);
  // One word may be a term, which must not be taken for a message where it is an id.
  return /\s/.test(text) || phrase.params ? register(text, phrase) : text;
}

/**
 * `change(text)`, for hiding secrets in a message. It stays a message if the same change to its parameters gives the
 * same English, so that no language shows what the English hides.
 */
export function rewrite(text: string, change: (text: string) => string): string {
  const changed = change(text);
  const phrase = changed === text ? undefined : phrases.get(text);
  if (!phrase?.params) return changed;
  const params = phrase.params.map((param) => {
    if (typeof param === 'string') return change(param);
    const before = recall(param);
    const after = rewrite(before, change);
    return after === before ? param : (phrases.get(after) ?? after);
  });
  const rewritten = { key: phrase.key, params };
  return sayIn('en', rewritten) === changed ? register(changed, rewritten) : changed;
}

/** The phrases made since the last call, and at first all of them: for a worker to send along with its answer. */
export function newPhrases(): Phrase[] {
  const texts = [...(unsent ?? phrases.keys())];
  unsent = new Set();
  return texts.flatMap((text) => phrases.get(text) ?? []);
}

export function addTranslations(language: Language, table: Readonly<Record<string, string>>): void {
  const known = translations.get(language) ?? new Map<string, string>();
  translations.set(language, known);
  for (const [key, text] of Object.entries(table)) known.set(key, text);
}

function patternOf(key: string, language: Language): string {
  const pattern = translations.get(language)?.get(key);
  if (pattern !== undefined || language !== 'zh' || !key.startsWith('{0}') || !WORDLESS.test(key))
    return pattern ?? key;
  return key.replace(/[:;,.] /g, (mark) => CHINESE_MARKS[mark] ?? mark);
}

export function sayIn(language: Language, phrase: Phrase): string {
  return fill(phrase, patternOf(phrase.key, language), (nested) => sayIn(language, nested));
}

/** A message or a term in `language`. Other text stays as it is. */
export function translate(text: string, language: Language): string {
  if (language === 'en') return text;
  const phrase = phrases.get(text);
  return phrase ? sayIn(language, phrase) : (translations.get(language)?.get(text) ?? text);
}
