import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { silentLog } from '../../../core/base/log.ts';
import { startWorker } from '../../../core/base/workers.ts';
import { limitsOf } from '../../../core/history/limits.ts';
import { Intake } from '../../../core/history/log/intake.ts';
import { KnownDevices } from '../../../core/history/log/known-devices.ts';
import { ENVELOPE, scanRecords, sealRecord } from '../../../core/history/log/records.ts';
import { SegmentWriter } from '../../../core/history/log/segments.ts';
import {
  ALWAYS,
  appendRows,
  archived,
  everything,
  filesIn,
  meter,
  misplaced,
  open,
  openWithManyFiles,
  ROOMY,
  scratchDirectory,
  settled,
  T0,
} from '../support.ts';

vi.mock('../../../core/base/workers.ts', { spy: true });

/** The directory as a crash leaves it before DuckDB has had anything: a record for each value. */
async function logOnly(values) {
  const directory = scratchDirectory();
  const [segments, knownDevices] = [await SegmentWriter.find(directory, 0), await KnownDevices.read(directory)];
  const intake = new Intake({
    segments,
    knownDevices,
    log: silentLog,
    limits: () => limitsOf(ROOMY),
    blockedBy() {},
    onProgress() {},
  });
  for (const value of values) {
    intake.append({ shape: meter, device: 'm1', listedIn: 0, place: 0 }, T0 + value, [value]);
    await intake.flush();
  }
  await segments.close();
  return { directory, segment: filesIn(directory, '.intake')[0] };
}

function corrupt(path, from, to = from + 1) {
  const bytes = readFileSync(path);
  for (let at = from; at < Math.min(to, bytes.length); at++) bytes[at] ^= 0x55;
  writeFileSync(path, bytes);
  return bytes;
}

const volts = async (history) => (await everything(history)).map((row) => row.values.volts);
const setAside = (path) => readFileSync(join(path, '..', 'damaged', basename(path)));

test('after SIGKILL under load every settled row is there, once', async () => {
  const directory = scratchDirectory();
  const script = fileURLToPath(new URL('writer-process.ts', import.meta.url));
  let acknowledged = 0;
  for (const life of process.env.SWITCHYARD_TEST_KILLS?.split(',') ?? [50, 1500, 900]) {
    const child = spawn(process.execPath, ['--import', 'tsx', script, directory], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const lines = createInterface(child.stdout).on('line', (line) => {
      acknowledged = Number(line);
    });
    await once(lines, 'line');
    await sleep(Number(life));
    child.kill('SIGKILL');
    await once(child, 'close');
  }
  const history = await open(directory);
  const rows = await everything(history);
  expect(rows.length).toBeGreaterThanOrEqual(acknowledged);
  expect(
    rows.find((row, n) => row.seq !== n + 1 || row.values.volts !== n + 1 || row.at !== 1000 + (n % 512)),
  ).toBeUndefined();
  expect(history.devices().length).toBeGreaterThanOrEqual(Math.ceil(acknowledged / 512));
  expect(history.health().incidents).toEqual([]);
});

test('a worker that dies is replaced, and nothing is lost', async () => {
  const history = await open();
  await appendRows(history, 3000);
  await history.after(0, 1);
  const died = vi.mocked(startWorker).mock.results.at(-1).value.terminate();
  const asked = history.after(0, 1);
  await appendRows(history, 3000, { first: 3000 });
  await died;
  expect(await asked).toMatchObject([{ seq: 1 }]);
  const rows = await everything(history);
  expect([rows.length, misplaced(rows)]).toEqual([6000, undefined]);
});

test('too much at once says to stop reading, and far too much is refused', async () => {
  const states = [];
  const history = await open(undefined, { onChange: () => states.push(history.health().state) });
  const series = history.series('meter', 'm1', 'bus');
  const long = [0, true, 0n, 0n, 'x'.repeat(4000)];
  for (let n = 0; n < 9000; n++) series.append(T0, long);
  await expect(settled(history)).rejects.toThrow('faster than the disk');
  await appendRows(history, 1);
  expect(states).toEqual(['behind', 'failed', 'ok']);
  expect(await everything(history)).toMatchObject([{ seq: 1, device: 'm0' }]);
});

test('a record torn by a power cut is dropped quietly and hides nothing later', async () => {
  const { directory, segment } = await logOnly([1, 2, 3]);
  truncateSync(segment, statSync(segment).size - 20);
  const history = await open(directory);
  await appendRows(history, 1, { first: 4 });
  expect(await volts(history)).toEqual([1, 2, 4]);
  await history.close();
  expect((await open(directory)).health().incidents).toEqual([]);
});

test('a damaged log keeps its readable rows, is set aside, and its numbers are not used again', async () => {
  const { directory, segment } = await logOnly([1, 2, 3, 4]);
  const record = statSync(segment).size / 4;
  corrupt(segment, record + 40);
  const corrupted = corrupt(segment, 3 * record + 40);
  const history = await open(directory);
  await appendRows(history, 1, { first: 5 });
  expect(await volts(history)).toEqual([1, 3, 5]);
  expect(history.lastSeq).toBeGreaterThan(4);
  await expect.poll(() => history.health().incidents).toMatchObject([{ kind: 'damaged' }]);
  await history.close();
  expect(setAside(segment).equals(corrupted)).toBe(true);
});

test('one changed byte costs at most its own record, and never yields a wrong one', () => {
  const bodies = fc.array(
    fc.uint8Array({ maxLength: 40 }).map((body) => Buffer.from(body)),
    { minLength: 1 },
  );
  const property = fc.property(bodies, fc.nat(), fc.integer({ min: 1, max: 255 }), (given, place, change) => {
    const records = given.map((body) => sealRecord(Buffer.concat([Buffer.alloc(ENVELOPE), body])));
    const hit = place % records.length;
    records[hit][place % records[hit].length] ^= change;
    expect(scanRecords(Buffer.concat(records), 'x').bodies).toEqual(given.filter((_, n) => n !== hit));
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('damaged files are set aside untouched, and the others still answer', async () => {
  const directory = scratchDirectory();
  let history = await openWithManyFiles(directory);
  for (let first = 0; first < 4; first++) {
    await appendRows(history, 1, { first });
    await archived(history, directory);
  }
  await history.close();
  const [header, blocks, missing] = filesIn(directory, '.duckdb');
  const corrupted = [corrupt(header, 0, 100), corrupt(blocks, 3 * 4096, 2 ** 30)];
  rmSync(missing);
  corrupt(join(directory, 'devices.roster'), 20);
  history = await open(directory);
  expect(await volts(history)).toEqual([3]);
  await expect.poll(() => history.health().incidents.map(({ kind }) => kind)).toEqual(Array(4).fill('damaged'));
  expect([header, blocks].map((path, n) => setAside(path).equals(corrupted[n]))).toEqual([true, true]);
  await history.close();

  corrupt(join(directory, 'catalog.json'), 90);
  history = await open(directory);
  await appendRows(history, 1, { first: 4 });
  expect(await volts(history)).toEqual([3, 4]);
  await expect.poll(() => history.health().incidents.at(-1)?.detail).toMatch(/catalog.json/);
});

test.each(['catalog', 'log', 'roster', 'readings'])('a newer format of the %s is refused untouched', async (part) => {
  const { directory, segment } = await logOnly([1]);
  const record = sealRecord(Buffer.alloc(ENVELOPE + 8));
  record.writeUInt32LE(2, 8);
  createHash('sha1').update(record.subarray(8)).digest().copy(record, 4, 0, 4);
  if (part === 'catalog') writeFileSync(join(directory, 'catalog.json'), '{"version": 2}');
  if (part === 'readings') writeFileSync(join(directory, '0000000000000001.v3.sorted.duckdb'), 'x');
  if (part === 'log' || part === 'roster')
    appendFileSync(part === 'log' ? segment : join(directory, 'devices.roster'), record);
  const contents = () => filesIn(directory, '').map((path) => [path, readFileSync(path, 'hex')]);
  const before = contents();
  await expect(open(directory)).rejects.toMatchObject({ code: 'newer-format' });
  expect(contents()).toEqual(before);
});

test('a full disk fails groups, still answers queries, and recovers by itself', async ({ skip }) => {
  const directory = scratchDirectory();
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=8m', 'tmpfs', directory]).status !== 0)
    skip('cannot mount a tmpfs');
  onTestFinished(() => void spawnSync('umount', ['-l', directory]));
  const options = { retention: { ...ROOMY, keep: 2000 } };
  const reopen = async () => {
    const opened = await open(directory, options);
    opened.hold('test', 0);
    return opened;
  };
  let history = await reopen();
  await appendRows(history, 1000);
  await archived(history, directory);
  await appendRows(history, 1000, { first: 1000 });
  let stored = 2000;
  for (let run = 0; run < 2; run++) {
    // The worker may free a segment at any moment, so fill up until a group fails.
    for (let error; !error; stored += error ? 0 : 1000) {
      expect(() => appendFileSync(join(directory, 'filler'), Buffer.alloc(2 ** 23))).toThrow('ENOSPC');
      error = await appendRows(history, 1000, { first: stored }).catch((failure) => failure.code);
      expect([undefined, 'ENOSPC']).toContain(error);
    }
    expect(history.health()).toMatchObject({
      state: 'failed',
      detail: expect.stringContaining('no space'),
      waiting: 0,
    });
    expect(history.behind).toBe(false);
    await sleep(1000);
    const [count] = await history.trend({ model: 'meter', point: 'volts', ...ALWAYS, every: 864e5, fn: 'count' });
    expect(count.rows).toEqual([{ at: T0, value: stored }]);
    if (run > 0) break;
    await history.close();
    history = await reopen();
  }
  rmSync(join(directory, 'filler'));
  await appendRows(history, 1000, { first: stored });
  await expect.poll(() => history.health().state).toBe('ok');
  await history.close();
  history = await reopen();
  const rows = await everything(history);
  expect([rows.length, misplaced(rows), history.health().incidents]).toEqual([stored + 1000, undefined, []]);
});
