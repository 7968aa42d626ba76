// What is typed into the designer's fields, as settings.
import { asList, asNumber, type Entry } from '../../forms/entry.ts';

export const asOneOrMore = (typed: string): unknown =>
  /[,，]/.test(typed) ? asList(typed)?.map(asNumber) : asNumber(typed);

/** `0 = open, 1 = closed`. A comma that no `=` follows belongs to the word before it. */
export function asMap(typed: string): Entry | undefined {
  const pairs = typed.split(/[,，](?=[^,，]*[=:：]|\s*$)/).filter((pair) => pair.trim() !== '');
  const halves = pairs.map((pair) => pair.split(/[=:：](.*)/, 2).map((half) => half.trim()));
  return halves.length > 0 ? Object.fromEntries(halves.map(([key, word = '']) => [key, word])) : undefined;
}

export const mapText = (map: unknown): string =>
  Object.entries(map ?? {})
    .map(([key, word]) => `${key} = ${word}`)
    .join(', ');
