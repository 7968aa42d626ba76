import { endOfString, parseJson } from '../../../base/json.ts';
import type { DescribedField } from '../protocol.ts';
import { FORM, unescapeField } from './content.ts';
import { formatPath } from './path.ts';

const MAX_FIELDS = 200;
const MAX_SHOWN = 200;

function fieldsOfForm(frame: Buffer): DescribedField[] {
  const fields: DescribedField[] = [];
  let from = 0;
  for (const pair of frame.toString('latin1').split('&', MAX_FIELDS)) {
    const [start, end] = [from + pair.indexOf('=') + 1, from + pair.length];
    const text = (first: number, last: number): string =>
      unescapeField(frame.toString('utf8', first, last).trim()).slice(0, MAX_SHOWN);
    if (start > from + 1 && end > start)
      fields.push({ name: text(from, start - 1), value: text(start, end), start, end });
    from = end + 1;
  }
  return fields;
}

/** The first plain values of a message, each with its path and its bytes. `point` is the name that its topic gives it. */
export function fieldsOf(frame: Buffer, point?: string): DescribedField[] {
  const whole = frame.toString().trim();
  if (!/^[{[]/.test(whole)) {
    if (point === undefined && FORM.test(whole)) return fieldsOfForm(frame);
    return [{ name: point ?? '$', value: whole.slice(0, MAX_SHOWN), start: 0, end: frame.length }];
  }
  parseJson(frame);
  // In Latin-1 an index is a byte offset, and JSON's own marks read the same as in UTF-8.
  const text = frame.toString('latin1');
  const token = /["[\]{},]|[\w.+-]+/g;
  const fields: DescribedField[] = [];
  /** The last step is undefined while an object's key is due. */
  const steps: (string | number | undefined)[] = point === undefined ? [] : [point];
  for (let match = token.exec(text); match && fields.length < MAX_FIELDS; match = token.exec(text)) {
    const [mark] = match;
    const last = steps.length - 1;
    const step = steps[last];
    if (mark === '{' || mark === '[') steps.push(mark === '[' ? 0 : undefined);
    else if (mark === '}' || mark === ']') steps.pop();
    else if (mark === ',') steps[last] = typeof step === 'number' ? step + 1 : undefined;
    else {
      if (mark === '"') token.lastIndex = endOfString(text, match.index);
      const [start, end] = [match.index, token.lastIndex];
      const value: string = mark === '"' ? JSON.parse(frame.toString('utf8', start, end)) : mark;
      if (last >= 0 && step === undefined) steps[last] = value.slice(0, MAX_SHOWN);
      else
        fields.push({
          name: formatPath(steps.map((each) => each ?? '')),
          value: value.slice(0, MAX_SHOWN),
          start,
          end,
        });
    }
  }
  return fields;
}
