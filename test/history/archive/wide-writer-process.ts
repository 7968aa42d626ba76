// Stores a row for each of many or wide models, again and again, and prints how many rows have settled.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { silentLog } from '../../../core/base/log.ts';
import { openHistory } from '../../../core/history/store/history.ts';
import { modelsOf, valuesOf } from './wide-models.ts';

const [directory, modelCount, pointCount] = process.argv.slice(2);
const retention = { keep: 30 * 864e5, maxSize: 2 ** 34 };
const history = await openHistory({ directory, retention, log: silentLog, devicesOf: () => [], onChange() {} });
const models = modelsOf(Number(modelCount), Number(pointCount));
await history.define(models);
for (let round = 0; ; round++) {
  for (const model of models) history.series(model.id, model.id, 'bus').append(round, valuesOf(model, round));
  history.group.onSettled((error) => error || writeSync(1, `${history.lastSeq}\n`));
  await sleep(1000);
}
