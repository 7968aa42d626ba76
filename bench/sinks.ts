// How fast a backlog is read and encoded for each sink, and how fast it is delivered: npx tsx bench/sinks.ts [ROWS [KIND...]]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { nowMicros } from '../core/common/time.ts';
import { Gateway } from '../core/gateway.ts';
import type { StoredRow } from '../core/history/contract.ts';
import { MAX_ROWS } from '../core/sinks/backlog.ts';
import { encodeReading } from '../core/sinks/message.ts';
import { topicMaker } from '../core/sinks/mqtt/topics.ts';
import { encodeRows, packLines } from '../core/tdengine/inserts.ts';
import { Schema } from '../core/tdengine/schema.ts';
import type { TdengineSink } from '../core/tdengine/sink.ts';

export const TARGET_ROWS_PER_SECOND = 100_000;
const DEVICES = 5000;
const STEADY_SECONDS = 4;

export interface Rate {
  readonly rowsPerSecond: number;
  /** Counts every thread of the gateway. Other load on the machine moves it less. */
  readonly rowsPerCpuSecond: number;
}

export interface SinkFigures {
  readonly kind: string;
  readonly rows: number;
  /** Read from history and made into what the sink sends. The target is for this. */
  readonly encoded: Rate;
  /** Through the follower, the client library and a socket, until acknowledged. */
  readonly delivered: Rate;
  /** The most resident megabytes in each half of the backlog. Memory is flat when they are alike. */
  readonly peakMb: readonly [number, number];
  /** For how long the socket thread was held at a time, at the 99th percentile. */
  readonly heldMs: number;
  /** CPU of the whole gateway, in cores, while it stores and forwards 5,000 rows a second. */
  readonly steadyCores: number;
}

const cpuSeconds = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
const noise = (base: number, spread: number): number => Math.round(base + Math.random() * spread) / 100;

/** Gives a function that stores one breaker's report for each of `count` devices. */
function reporter({ history }: Gateway): (count: number, at: number) => Promise<void> {
  const fleet = Array.from({ length: DEVICES }, (_, index) => history.series('breaker', String(index + 1), 'feeders'));
  let next = 0;
  return async (count, at) => {
    while (history.behind) await sleep(10);
    for (let index = 0; index < count; index++) {
      const values = [noise(22_800, 400), noise(1000, 300), noise(230_000, 60_000), noise(40_000, 9000), noise(90, 9)];
      fleet[next++ % DEVICES]?.append(at + index, values);
    }
    await new Promise<void>((resolve, reject) =>
      history.group.onSettled((error) => (error ? reject(error) : resolve())),
    );
  };
}

async function drain(gateway: Gateway, kind: string, onProgress: (backlog: number) => void = () => {}): Promise<void> {
  for (;;) {
    const follower = gateway.features.sinks.follower(kind);
    const { state, detail, backlog, setAside } = follower.health();
    if (state === 'failed' || setAside + follower.cursor.lost > 0) throw new Error(`${kind} failed: ${detail}`);
    onProgress(backlog);
    if (backlog === 0) return;
    await sleep(20);
  }
}

async function rateOf(rows: number, work: () => Promise<void>): Promise<Rate> {
  const [start, cpu] = [performance.now(), cpuSeconds()];
  await work();
  const seconds = (performance.now() - start) / 1000;
  return { rowsPerSecond: Math.round(rows / seconds), rowsPerCpuSecond: Math.round(rows / (cpuSeconds() - cpu)) };
}

function encoderFor(gateway: Gateway, kind: string): (rows: StoredRow[]) => Promise<string[]> {
  const { context } = gateway.features.sinks;
  if (kind === 'redis') return async (rows) => rows.map(encodeReading);
  if (kind === 'mqtt') {
    const topicOf = topicMaker('switchyard/{model}/{device}', context.device);
    return async (rows) => rows.map((row) => topicOf(row) + encodeReading(row));
  }
  const { database } = gateway.features.sinks.follower(kind).sink as TdengineSink;
  const schema = new Schema(database, undefined, context);
  const { signal } = new AbortController();
  return async (rows) => {
    const destination = await schema.prepare('breaker', rows, signal);
    return destination ? Array.from(packLines(encodeRows(rows, destination).lines), ({ sql }) => sql) : [];
  };
}

async function encodeAll(gateway: Gateway, kind: string): Promise<void> {
  const { history } = gateway;
  const encode = encoderFor(gateway, kind);
  let bytes = 0;
  for (let rows = await history.after(0, MAX_ROWS); rows.length > 0; ) {
    const ahead = history.after((rows.at(-1) as StoredRow).seq, MAX_ROWS);
    for (const text of await encode(rows)) bytes += Buffer.byteLength(text);
    rows = await ahead;
  }
  if (bytes < history.lastSeq * 40) throw new Error(`${kind} encoded only ${bytes} bytes`);
}

async function measure(gateway: Gateway, kind: string, url: string): Promise<SinkFigures> {
  const rows = gateway.history.lastSeq;
  const peakMb: [number, number] = [0, 0];
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const delivered = await rateOf(rows, async () => {
    await gateway.liveSite.change([{ action: 'add', section: 'sinks', entry: { id: kind, kind, url } }]);
    await drain(gateway, kind, (backlog) => {
      const half = backlog > rows / 2 ? 0 : 1;
      peakMb[half] = Math.max(peakMb[half], Math.round(process.memoryUsage.rss() / 2 ** 20));
    });
  });
  delay.disable();
  const encoded = await rateOf(rows, () => encodeAll(gateway, kind));

  const report = reporter(gateway);
  const [steadyStart, steadyCpu] = [performance.now(), cpuSeconds()];
  for (let tick = 1; tick <= STEADY_SECONDS * 20; tick++) {
    await report(DEVICES / 20, nowMicros());
    await sleep(Math.max(0, steadyStart + tick * 50 - performance.now()));
  }
  await drain(gateway, kind);
  const steadyCores = (cpuSeconds() - steadyCpu) / STEADY_SECONDS;
  await gateway.liveSite.change([{ action: 'remove', section: 'sinks', id: kind }]);
  return { kind, rows, encoded, delivered, peakMb, heldMs: delay.percentile(99) / 1e6, steadyCores };
}

/** The real follower and sinks, with 5,000 breakers, against servers in another process that acknowledge at once. */
export async function benchSinks(rows = 1e6, kinds = ['tdengine', 'redis', 'mqtt']): Promise<SinkFigures[]> {
  const data = mkdtempSync(join(tmpdir(), 'sinks-bench-'));
  const peers = fork(fileURLToPath(new URL('sink-peers.ts', import.meta.url)), { execArgv: ['--import', 'tsx'] });
  let gateway: Gateway | undefined;
  try {
    const ended = once(peers, 'exit').then(() => Promise.reject(new Error('bench/sink-peers.ts ended early')));
    const [urls] = (await Promise.race([once(peers, 'message'), ended])) as [Record<string, string>];
    gateway = await Gateway.open({ site: { version: 1 }, data });
    const report = reporter(gateway);
    const rounds = Math.ceil(rows / DEVICES);
    const from = nowMicros() - rounds * 1e6;
    for (let round = 0; round < rounds; round++) await report(DEVICES, from + round * 1e6);
    // History sorts what it was given in the background, which is not the sinks' cost.
    for (let waits = 0, cpu = 0; waits < 6 && cpuSeconds() - cpu > 0.2; waits++) {
      cpu = cpuSeconds();
      await sleep(1500);
    }
    const figures: SinkFigures[] = [];
    for (const kind of kinds) figures.push(await measure(gateway, kind, urls[kind] ?? ''));
    return figures;
  } finally {
    await gateway?.stop();
    peers.kill();
    rmSync(data, { recursive: true, force: true });
  }
}

export function describeFigures(figures: SinkFigures): string {
  const { kind, encoded, delivered, peakMb, heldMs, steadyCores } = figures;
  const rate = ({ rowsPerSecond, rowsPerCpuSecond }: Rate): string =>
    `${rowsPerSecond} rows/s, ${rowsPerCpuSecond} a CPU second`;
  return [
    kind,
    `  read and encoded  ${rate(encoded)} (target ${TARGET_ROWS_PER_SECOND} rows/s)`,
    `  delivered         ${rate(delivered)}; peak ${peakMb.join(' then ')} MB; thread held ${heldMs.toFixed(0)} ms (p99)`,
    `  at 5,000 rows/s   ${steadyCores.toFixed(2)} cores, storing included`,
  ].join('\n');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [rows = '1e6', ...kinds] = process.argv.slice(2);
  const figures = await benchSinks(Number(rows), kinds.length > 0 ? kinds : undefined);
  for (const one of figures) console.log(describeFigures(one));
}
