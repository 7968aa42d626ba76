// How fast a backlog is read and encoded for each sink, and how fast it is delivered.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Gateway } from '../core/app/gateway.ts';
import { nowMicros } from '../core/base/time.ts';
import { MAX_ROWS } from '../core/features/sinks/backlog.ts';
import { encodeReading } from '../core/features/sinks/message.ts';
import { topicMaker } from '../core/features/sinks/mqtt/topics.ts';
import { encodeRows, packLines } from '../core/features/tdengine/inserts.ts';
import { Schema } from '../core/features/tdengine/schema.ts';
import type { TdengineSink } from '../core/features/tdengine/sink.ts';
import type { StoredRow } from '../core/history/contract.ts';
import { reporter, storePast } from './readings.ts';
import { inProject, report, STEADY, scratchFolder, timed } from './support.ts';

const BACKLOG = 1e6;
const STEADY_SECONDS = 4;

const cpuSeconds = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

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

async function measure(gateway: Gateway, kind: string, url: string): Promise<void> {
  const rows = gateway.history.lastSeq;
  const peakMb: [number, number] = [0, 0];
  const delivery = await timed(async () => {
    await gateway.liveSite.change([{ action: 'add', section: 'sinks', entry: { id: kind, kind, url } }]);
    await drain(gateway, kind, (backlog) => {
      const half = backlog > rows / 2 ? 0 : 1;
      peakMb[half] = Math.max(peakMb[half], Math.round(process.memoryUsage.rss() / 2 ** 20));
    });
  });
  const encoding = await timed(() => encodeAll(gateway, kind));
  report(`${kind}: read and encoded`, (rows / encoding) * 1000, 'rows/s', { atLeast: 100_000 });
  report(`${kind}: delivered`, (rows / delivery) * 1000, 'rows/s');
  report(`${kind}: peak memory, second half over first (${peakMb[0]} MB)`, peakMb[1] / peakMb[0], 'times', {
    atMost: 1.2,
  });

  const store = reporter(gateway.history);
  const [steadyStart, steadyCpu] = [performance.now(), cpuSeconds()];
  for (let tick = 1; tick <= STEADY_SECONDS * 20; tick++) {
    await store(STEADY.devices / 20, nowMicros());
    await sleep(Math.max(0, steadyStart + tick * 50 - performance.now()));
  }
  await drain(gateway, kind);
  report(`${kind}: storing and forwarding 5,000 rows/s`, (cpuSeconds() - steadyCpu) / STEADY_SECONDS, 'cores');
  await gateway.liveSite.change([{ action: 'remove', section: 'sinks', id: kind }]);
}

/** The real follower and sinks in this process, against servers in another that acknowledge at once. */
export async function sinks(): Promise<void> {
  const peers = fork(inProject('bench/sink-peers.ts'), { execArgv: ['--import', 'tsx'] });
  let gateway: Gateway | undefined;
  try {
    const ended = once(peers, 'exit').then(() => Promise.reject(new Error('bench/sink-peers.ts ended early')));
    const [urls] = (await Promise.race([once(peers, 'message'), ended])) as [Record<string, string>];
    gateway = await Gateway.open({ site: { version: 1 }, data: scratchFolder() });
    await storePast(gateway.history, BACKLOG);
    // History sorts what it was given in the background, which is not the sinks' cost.
    for (let waits = 0, cpu = 0; waits < 6 && cpuSeconds() - cpu > 0.2; waits++) {
      cpu = cpuSeconds();
      await sleep(1500);
    }
    for (const [kind, url] of Object.entries(urls)) await measure(gateway, kind, url);
  } finally {
    await gateway?.stop();
    peers.kill();
  }
}
