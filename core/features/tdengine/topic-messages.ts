// Rows of a topic as messages for a `json` model.

import { SwitchyardError } from '../../base/errors.ts';
import { groupBy } from '../../base/group-by.ts';
import { msg } from '../../base/messages.ts';
import { toJson } from '../../base/values/point.ts';
import type { Answer } from './transport.ts';

/** With these, a message stays well within the json protocol's usual limits. */
const MAX_ROWS = 1000;
const MAX_CHARACTERS = 200_000;

/** Lists of `{device, at, POINT: value}`, one device to a list, so that a refused device does not affect the others. */
export function messagesOf({ columns, rows }: Answer): Buffer[] {
  if (rows.length === 0) return [];
  const indexOf = (name: string): number => columns.findIndex((column) => column.name === name);
  const time = columns.findIndex(({ type }) => type === 'TIMESTAMP');
  const device = indexOf(indexOf('device') >= 0 ? 'device' : 'tbname');
  if (time < 0 || device < 0) {
    throw new SwitchyardError('invalid', msg`the topic must select the time, and \`device\` or tbname`);
  }
  const messages: Buffer[] = [];
  for (const [id, ofDevice] of groupBy(rows, (row) => toJson(row[device]))) {
    let entries: string[] = [];
    let characters = 0;
    for (const row of ofDevice) {
      const values = columns.flatMap(({ name }, index) =>
        index === time || index === device || row[index] === null ? [] : [[name, toJson(row[index])]],
      );
      const entry = JSON.stringify({ ...Object.fromEntries(values), device: id, at: row[time] });
      entries.push(entry);
      characters += entry.length;
      if (entries.length < MAX_ROWS && characters < MAX_CHARACTERS && row !== ofDevice.at(-1)) continue;
      messages.push(Buffer.from(`[${entries.join()}]`));
      [entries, characters] = [[], 0];
    }
  }
  return messages;
}
