// Messages for people. Each is made in English, and keeps its key and parameters so that it can be said in another language.

export const LANGUAGES = ['en', 'zh'] as const;
export type Language = (typeof LANGUAGES)[number];

/** `key` is the English with `{0}`, `{1}`… in place of the parameters. A parameter may be a message itself. */
export interface Phrase {
  readonly key: string;
  readonly params?: readonly (string | Phrase)[];
}

interface Template {
  readonly key: string;
  /** The texts that were last made from it, oldest first. */
  readonly recent: Set<string>;
}

/** A flood of one kind of message pushes out only its own kind. */
const RECENT_PER_KEY = 2000;
const MAX_LENGTH = 4000;

const templates = new WeakMap<TemplateStringsArray, Template>();
const phrases = new Map<string, Phrase>();
const translations = new Map<Language, Map<string, string>>();

/**
 * Makes a message: msg`no answer within ${span}`. It is plain text, so it travels in errors, schemas and plug-ins like any
 * other, while `phraseOf` gives its key and parameters to whatever stores or shows it.
 */
export function msg(strings: TemplateStringsArray, ...values: unknown[]): string {
  let template = templates.get(strings);
  if (!template) {
    template = { key: strings.reduce((key, part, index) => `${key}{${index - 1}}${part}`), recent: new Set() };
    templates.set(strings, template);
  }
  const params = values.map(String);
  const text = strings.reduce((made, part, index) => made + params[index - 1] + part);
  const { key, recent } = template;
  if (text.length > MAX_LENGTH || (recent.has(text) && phrases.has(text))) return text;
  phrases.set(text, params.length > 0 ? { key, params: params.map((param) => phrases.get(param) ?? param) } : { key });
  if (recent.add(text).size > RECENT_PER_KEY) {
    const [oldest = ''] = recent;
    recent.delete(oldest);
    phrases.delete(oldest);
  }
  return text;
}

/** Undefined for text that no message made, such as a device's or a user's. */
export function phraseOf(text: string): Phrase | undefined {
  return phrases.get(text);
}

export function addTranslations(language: Language, table: Readonly<Record<string, string>>): void {
  const known = translations.get(language) ?? new Map<string, string>();
  translations.set(language, known);
  for (const [key, text] of Object.entries(table)) known.set(key, text);
}

export function sayIn(language: Language, { key, params = [] }: Phrase): string {
  const pattern = translations.get(language)?.get(key) ?? key;
  return pattern.replace(/\{(\d+)\}/g, (place, index) => {
    const param = params[Number(index)] ?? place;
    return typeof param === 'string' ? param : sayIn(language, param);
  });
}

/** A message in `language`. Other text stays as it is. */
export function translate(text: string, language: Language): string {
  return language === 'en' ? text : sayIn(language, phraseOf(text) ?? { key: text });
}
