// Takes the keys of messages along where their English is stored, or sent to another thread or process.
import { newPhrases, type Phrase, phraseOf, recall } from './messages.ts';

function collect(value: unknown, found: Set<Phrase>): Set<Phrase> {
  const phrase = typeof value === 'string' && phraseOf(value);
  if (phrase) found.add(phrase);
  else if (typeof value === 'object' && value !== null) for (const item of Object.values(value)) collect(item, found);
  return found;
}

function beside<Value>(value: Value, phrases: readonly Phrase[]): Value {
  const isRecord = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isRecord && phrases.length > 0 ? { ...value, phrases } : value;
}

/** A record to store, with `phrases` for the messages anywhere in it. */
export function withPhrases<Value>(record: Value): Value {
  return beside(record, [...collect(record, new Set())]);
}

/** A worker's answer, with `phrases` for the messages made since its last. It looks at no rows, however many there are. */
export function withNewPhrases<Value extends object>(answer: Value): Value {
  return beside(answer, newPhrases());
}

function isPhrase(value: unknown): value is Phrase {
  const { key, params = [] } = (value ?? {}) as Phrase;
  return typeof key === 'string' && Array.isArray(params) && params.every((p) => typeof p === 'string' || isPhrase(p));
}

const taken = new WeakMap<object, readonly Phrase[]>();

/** Takes `phrases` off a record that was read or received, and makes its texts messages again. It may be repeated. */
export function takePhrases<Value>(record: Value): Value {
  if (typeof record !== 'object' || record === null) return record;
  if ('phrases' in record && Array.isArray(record.phrases)) {
    taken.set(record, record.phrases.filter(isPhrase));
    delete record.phrases;
  }
  for (const phrase of taken.get(record) ?? []) recall(phrase);
  return record;
}
