import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Archive } from '../../../core/history/archive/archive.ts';
import { openDatabase } from '../../../core/history/archive/database.ts';
import {
  appendRows,
  archived,
  bytesIn,
  everything,
  filesIn,
  misplaced,
  open,
  openWithManyFiles,
  ROOMY,
  scratchDirectory,
} from '../support.ts';

test('the size cap frees disk, keeps the newest rows and reports what a sink never got', async () => {
  const directory = scratchDirectory();
  const maxSize = 4 * 2 ** 20;
  const history = await open(directory, { retention: { ...ROOMY, maxSize } });
  history.hold('archive', 0);
  await appendRows(history, 200_000);
  await expect.poll(() => history.health().incidents[0]?.detail).toMatch(/size limit removed .*\(1 to .* archive/);
  await history.after(199_999, 1);
  await expect.poll(() => bytesIn(directory)).toBeLessThan(maxSize);
  history.setRetention(ROOMY);
  const rows = await everything(history);
  expect(rows.length).toBeGreaterThan(20_000);
  expect(misplaced(rows, 200_000 - rows.length)).toBeUndefined();
  expect(history.health().incidents.every(({ kind }) => kind === 'lost')).toBe(true);
});

test('old rows wait for a sink, also one that is slow to start, and their numbers never return', async () => {
  const directory = scratchDirectory();
  const retention = { ...ROOMY, keep: 200 };
  let history = await open(directory, { retention });
  history.hold('archive', 0);
  for (const first of [0, 10]) {
    await appendRows(history, 10, { first });
    await archived(history, directory);
  }
  history.hold('archive', 10);
  await expect.poll(async () => (await everything(history)).length).toBe(10);
  await history.close();
  history = await open(directory, { retention });
  await appendRows(history, 10, { first: 20 });
  await archived(history, directory);
  await sleep(1500);
  expect(await everything(history)).toHaveLength(20);
  history.hold('archive', undefined);
  await expect.poll(() => filesIn(directory, '.duckdb')).toEqual([]);
  expect(await history.after(0, 10)).toEqual([]);
  await history.close();
  history = await open(directory);
  await appendRows(history, 1);
  expect(await everything(history)).toMatchObject([{ seq: 31 }]);
  expect(history.health().incidents).toEqual([]);
});

test('a clock that comes up years ahead does not wipe history', async () => {
  const directory = scratchDirectory();
  const history = await openWithManyFiles(directory);
  await appendRows(history, 10);
  await archived(history, directory);
  await history.close();
  const { writer, close } = await openDatabase(directory);
  onTestFinished(close);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 10 * 365 * 864e5 });
  onTestFinished(() => vi.useRealTimers());
  const archive = await Archive.open(directory, writer.connection, ROOMY);
  await archive.retain(writer.connection, ROOMY, new Map(), 0);
  expect(archive.files.map(({ info }) => info.state)).toEqual(['closed']);
  expect(archive.age).toBeGreaterThan(ROOMY.keep / 4);
});
