// Topics made from templates. What a device or a user chose never adds a level or a wildcard.

import { msg } from '../../../base/messages.ts';
import type { SinkDevice } from '../sink.ts';

const PLACEHOLDER = /\{(model|device|tag\.[^{}/]+)\}/g;
/** Brokers hang up on these. */
const UNFIT = /[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;
const TO_ESCAPE = /^\$|[/%+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu;
const NO_TAG = '_';

/** Percent-encodes what has a meaning in a topic, so `decodeURIComponent` gives the text back. */
export function levelOf(text: string): string {
  return text.replace(TO_ESCAPE, (found) => Buffer.from(found).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

export function literalProblem(topic: string): string | undefined {
  if (topic === '') return msg`is empty`;
  if (UNFIT.test(topic)) return msg`must hold no wildcard and no control character`;
  return /[{}]/.test(topic) ? msg`may hold no placeholder` : undefined;
}

export function templateProblem(template: string): string | undefined {
  const fixed = template.replace(PLACEHOLDER, 'x');
  return /[{}]/.test(fixed) ? msg`may hold no placeholder but {model}, {device} and {tag.NAME}` : literalProblem(fixed);
}

export function topicMaker(
  template: string,
  deviceOf: (id: string) => SinkDevice | undefined,
): (row: { model: string; device: string }) => string {
  const [first = '', ...rest] = template.split(PLACEHOLDER);
  return (row) => {
    let topic = first;
    for (let index = 0; index < rest.length; index += 2) {
      const name = rest[index] ?? '';
      const text = name === 'model' || name === 'device' ? row[name] : tagOf(deviceOf(row.device), name.slice(4));
      topic += levelOf(text) + rest[index + 1];
    }
    return topic;
  };
}

function tagOf(device: SinkDevice | undefined, tag: string): string {
  return (device && Object.hasOwn(device.tags, tag) && device.tags[tag]) || NO_TAG;
}

/** Whether a subscriber to the readings, with `+` for each placeholder or `#` after the fixed start, hears `root`. */
export function overlaps(template: string, root: string): boolean {
  const pattern = template.split('/').map((level) => (level.includes('{') ? '+' : level));
  const levels = root.split('/');
  const agrees = (filter: string[], topic: string[]): boolean =>
    filter.every((level, index) => level === '+' || topic[index] === '+' || level === topic[index]);
  const fixed = pattern.slice(0, pattern.includes('+') ? pattern.indexOf('+') : undefined);
  return [['gateway'], ['devices', '+'], ['events', '+']].some((tail) => {
    const topic = [...levels, ...tail];
    return (topic.length === pattern.length && agrees(pattern, topic)) || (fixed.length > 0 && agrees(fixed, topic));
  });
}
