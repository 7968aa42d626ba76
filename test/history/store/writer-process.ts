// Appends until it is killed, and prints how many rows have settled. Each row's value is its sequence number.
import { writeSync } from 'node:fs';
import { silentLog } from '../../../core/base/log.ts';
import { openHistory } from '../../../core/history/store/history.ts';

const history = await openHistory({
  directory: process.argv[2],
  retention: { keep: 1000, maxSize: 2 ** 28 },
  log: silentLog,
  devicesOf: () => [],
  onChange() {},
});
history.hold('test', 0);
await history.define([{ id: 'meter', points: [{ name: 'volts', kind: 'number' }] }]);
let count = history.lastSeq;
setInterval(() => {
  if (history.behind) return;
  for (let n = 0; n < 60; n++) history.series('meter', `m${count >> 9}`, 'bus').append(1000, [++count]);
  const appended = count;
  history.group.onSettled((error) => error || writeSync(1, `${appended}\n`));
}, 2);
