// Signs that come with text pasted from a page or typed with a Chinese keyboard, and that YAML takes for letters.
import { msg } from '../base/messages.ts';

const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/(^ *-?|[:,{[] *)[\u00a0\u202f\u3000]/, msg`a no-break or wide space`],
  [/(^|[\s{])[a-z]+：/i, msg`a wide colon`],
  [/， *[a-z]+[:：]/i, msg`a wide comma`],
];

/** What to add to a problem that is on this line. */
export function lookalikeHint(line = ''): string {
  const found = LOOKALIKES.find(([pattern]) => pattern.test(line.slice(0, 2000)));
  return found ? msg` (this line holds ${found[1]}; type a plain one)` : '';
}
