// Finds typed words in a journal's entry, as its reader sees it.
import { z } from 'zod';
import { type Language, translate } from './messages.ts';

export const glossaryShape = z
  .record(z.string().max(100), z.string().max(200))
  .refine((glossary) => Object.keys(glossary).length <= 1000)
  .optional()
  .describe('The words that the caller shows for codes such as a kind or an action, which are searched too');

export interface Reader {
  readonly language?: Language | undefined;
  readonly glossary?: Readonly<Record<string, string>> | undefined;
}

type Texts = readonly (string | undefined)[];

/** Tells whether each of `words`, in lower case, is in one of an entry's texts or codes, in English or as it is shown. */
export function searchFor(
  words: readonly string[],
  { language = 'en', glossary = {} }: Reader,
): (texts: Texts, codes: Texts) => boolean {
  if (words.length === 0) return () => true;
  const shown = new Map<string | undefined, string>(Object.entries(glossary));
  return (texts, codes) => {
    const translated = language === 'en' ? [] : texts.map((text) => text && translate(text, language));
    const all = [...texts, ...translated, ...codes.map((code) => shown.get(code))].join(' ').toLowerCase();
    return words.every((word) => all.includes(word));
  };
}
