// Fills a history with breakers' readings and measures it: npx tsx bench/history.ts --rows 20e6 --devices 5000
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep, setImmediate as yieldTurn } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { silentLog } from '../core/common/log.ts';
import { nowMicros } from '../core/common/time.ts';
import type { History, Series } from '../core/history/contract.ts';
import { openHistory } from '../core/history/history.ts';

const { values: flags } = parseArgs({
  options: {
    rows: { type: 'string', default: '5e6' },
    devices: { type: 'string', default: '5000' },
    /** Of steady load, at one row a second from each device. */
    seconds: { type: 'string', default: '20' },
    /** Is kept, and filled only up to `rows`. `DATA/history` prepares a gateway's data. */
    directory: { type: 'string' },
    'fill-only': { type: 'boolean' },
  },
});
const devices = Number(flags.devices);
const directory = flags.directory ?? mkdtempSync(join(tmpdir(), 'history-bench-'));
const points = ['voltage', 'current', 'activePower', 'reactivePower', 'powerFactor'];
const idOf = (device: number): string => String(device + 1);
const report = (what: string, figures: string): void => console.log(`${what.padEnd(28)}${figures}`);
const cpuMicros = (): number => process.cpuUsage().user + process.cpuUsage().system;
const memory = (): string => `${Math.round(process.memoryUsage.rss() / 2 ** 20)} MB resident`;

async function open(): Promise<{ history: History; fleet: Series[] }> {
  const retention = { keep: 365 * 864e5, maxSize: 2 ** 40 };
  const history = await openHistory({ directory, retention, log: silentLog, devicesOf: () => [], onChange() {} });
  await history.define([{ id: 'breaker', points: points.map((name) => ({ name, kind: 'number' })) }]);
  const fleet = Array.from({ length: devices }, (_, device) => history.series('breaker', idOf(device), 'feeders'));
  return { history, fleet };
}

const reading = [0, 0, 0, 0, 0];
function nextReading(): number[] {
  const noise = (base: number, spread: number): number => Math.round(base + Math.random() * spread) / 100;
  reading[0] = noise(22_800, 400);
  reading[1] = noise(1000, 300);
  reading[2] = noise(230_000, 60_000);
  reading[3] = noise(40_000, 9000);
  reading[4] = noise(90, 9);
  return reading;
}

const settled = (history: History): Promise<void> =>
  new Promise((resolve, reject) => history.group.onSettled((error) => (error ? reject(error) : resolve())));

async function timed(what: string, job: () => Promise<unknown>, times = 5): Promise<void> {
  const took: string[] = [];
  for (let run = 0; run < times; run++) {
    const [start, cpu] = [performance.now(), cpuMicros()];
    await job();
    took.push(`${Math.round(performance.now() - start)} (${Math.round((cpuMicros() - cpu) / 1000)})`);
  }
  report(what, `${took.join(', ')} ms (of CPU)`);
}

async function fill(total: number): Promise<void> {
  const { history, fleet } = await open();
  const rows = total - history.lastSeq;
  const first = nowMicros() - Math.ceil(rows / devices) * 1e6;
  const [start, cpu] = [performance.now(), cpuMicros()];
  for (let row = 0; row < rows; row++) {
    fleet[row % devices]?.append(first + Math.floor((row / devices) * 1000) * 1000, nextReading());
    if (row % 2000 > 0) continue;
    await yieldTurn();
    while (history.behind) await sleep(5);
  }
  await settled(history);
  await history.after(history.lastSeq - 1, 1);
  const perRow = (): string => `${((cpuMicros() - cpu) / rows).toFixed(2)} µs of CPU a row`;
  if (rows > 0)
    report('flood', `${Math.round(rows / ((performance.now() - start) / 1000))} rows/s, ${perRow()}, ${memory()}`);
  await history.close();
  if (rows < 50_000) return;
  // A start closes the last file, which is then sorted too.
  const again = (await open()).history;
  const unsorted = (name: string): boolean => /(arrival|sorting)\.duckdb$/.test(name);
  const isLarge = (name: string): boolean => total - Number.parseInt(name, 10) >= 50_000;
  while (readdirSync(directory).some((name) => unsorted(name) && isLarge(name))) await sleep(200);
  await sleep(1500);
  report('with sorting', `${perRow()}, ${(again.health().bytes / total).toFixed(1)} bytes a row, ${memory()}`);
  await again.close();
}

async function steady(history: History, fleet: Series[], seconds: number): Promise<void> {
  const waits: number[] = [];
  const [start, cpu] = [performance.now(), cpuMicros()];
  let rows = 0;
  while (rows < seconds * devices) {
    await sleep(10);
    const now = performance.now();
    for (; rows < ((now - start) / 1000) * devices; rows++) fleet[rows % devices]?.append(nowMicros(), nextReading());
    history.group.onSettled(() => waits.push(performance.now() - now));
  }
  const p99 = waits.sort((a, b) => a - b)[Math.floor(waits.length * 0.99)] ?? 0;
  report('steady', `${((cpuMicros() - cpu) / rows).toFixed(1)} µs of CPU a row, p99 ${p99.toFixed(0)} ms, ${memory()}`);
}

async function follow(history: History): Promise<void> {
  const start = performance.now();
  let seq = 0;
  while (seq < Math.min(history.lastSeq, 2e6)) seq = (await history.after(seq, 5000)).at(-1)?.seq ?? history.lastSeq;
  report('backlog', `${Math.round(seq / ((performance.now() - start) / 1000))} rows/s, ${memory()}`);
}

await fill(Number(flags.rows));
if (flags['fill-only']) process.exit();
const opened = performance.now();
const { history, fleet } = await open();
fleet[0]?.append(nowMicros(), nextReading());
await settled(history);
report('start to first commit', `${Math.round(performance.now() - opened)} ms`);
await timed('latest, after start', () => history.latest('breaker'), 2);
const from = (await history.after(0, 1))[0]?.at ?? 0;
const to = nowMicros();
const range = { model: 'breaker', point: 'voltage', from, to, every: Math.ceil((to - from) / 1e6), fn: 'avg' } as const;
let device = 0;
const one = (): string => idOf(device++ % devices);
await timed('trend of one device', () => history.trend({ ...range, devices: [one()] }));
await timed('trend of all devices', () => history.trend(range), 2);
await timed('rows of one device', () => history.rows({ model: 'breaker', device: one(), from, to, limit: 100_000 }));
const limits = { maxRows: 1000, timeout: 60_000 };
await timed('SQL on one device', () =>
  history.sql(`SELECT avg(voltage) FROM breaker WHERE device = '${one()}'`, limits),
);
if (Number(flags.seconds) > 0) await steady(history, fleet, Number(flags.seconds));
await follow(history);
await history.close();
if (!flags.directory) rmSync(directory, { recursive: true });
