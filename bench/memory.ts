import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { liveTrend, type OpenConsole, openConsole } from './browser.ts';
import { freePort, load, report, type Switchyard, startSwitchyard, usageOf } from './support.ts';

const MINUTE = 60_000;
const MB = 2 ** 20;

/** The figures of one minute. A process's size is its resident set. */
const COLUMNS = {
  gatewayHeap: 'gateway heap, MB',
  gatewaySize: 'gateway process, MB',
  rendererHeap: 'renderer heap, MB',
  rendererSize: 'renderer processes, MB',
  nodes: 'DOM nodes',
  listeners: 'listeners',
  marks: 'performance marks',
} as const;
type Sample = Record<keyof typeof COLUMNS, number>;

interface InspectedGateway extends Switchyard {
  /** Of its main thread, in bytes, after a full collection. */
  heap(): Promise<number>;
}

async function startInspected(): Promise<InspectedGateway> {
  const address = `127.0.0.1:${await freePort()}`;
  const flags = process.env.BENCH_NODE_FLAGS;
  process.env.BENCH_NODE_FLAGS = `--inspect=${address} --inspect-publish-uid=http ${flags ?? ''}`.trim();
  const gateway = await startSwitchyard();
  if (flags === undefined) delete process.env.BENCH_NODE_FLAGS;
  else process.env.BENCH_NODE_FLAGS = flags;
  const [{ webSocketDebuggerUrl }] = await (await fetch(`http://${address}/json`)).json();
  const inspector = new WebSocket(webSocketDebuggerUrl);
  await once(inspector, 'open');
  async function ask(method: string): Promise<{ usedSize: number }> {
    inspector.send(JSON.stringify({ id: 1, method }));
    const [answer] = await once(inspector, 'message');
    const { result, error } = JSON.parse(String(answer));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }
  return {
    ...gateway,
    heap: async () => (await ask('HeapProfiler.collectGarbage').then(() => ask('Runtime.getHeapUsage'))).usedSize,
    async stop() {
      inspector.terminate();
      await gateway.stop();
    },
  };
}

async function sample(gateway: InspectedGateway, { page, devtools, rendererPids }: OpenConsole): Promise<Sample> {
  await devtools.send('HeapProfiler.collectGarbage');
  const { nodes, jsEventListeners } = await devtools.send('Memory.getDOMCounters');
  return {
    gatewayHeap: (await gateway.heap()) / MB,
    gatewaySize: usageOf(gateway.pid).megabytes,
    rendererHeap: (await devtools.send('Runtime.getHeapUsage')).usedSize / MB,
    rendererSize: (await rendererPids()).reduce((sum, pid) => sum + usageOf(pid).megabytes, 0),
    nodes,
    listeners: jsEventListeners,
    // React's development build leaves these behind at each render, and nothing ever clears them.
    marks: await page.evaluate(() => ['mark', 'measure'].flatMap((type) => performance.getEntriesByType(type)).length),
  };
}

/** By least squares, for each step. */
function slope(values: readonly number[]): number {
  const offsets = values.map((_, index) => index - (values.length - 1) / 2);
  const sum = (term: (offset: number, index: number) => number): number => offsets.map(term).reduce((a, b) => a + b);
  return sum((offset, index) => offset * (values[index] ?? 0)) / sum((offset) => offset ** 2);
}

async function watch(gateway: InspectedGateway, browser: OpenConsole, minutes: number): Promise<Sample[]> {
  const began = performance.now();
  const keys = Object.keys(COLUMNS) as (keyof Sample)[];
  await sleep(5000);
  await browser.show(liveTrend(5 * MINUTE));
  console.log(`  minute  ${Object.values(COLUMNS).join('  ')}`);
  const samples: Sample[] = [];
  let drawn = '';
  for (let minute = 1; minute <= minutes; minute++) {
    await sleep(began + minute * MINUTE - performance.now());
    // Not with a locator, which would put Playwright's own script and handles into the heap.
    const now = await browser.page.evaluate(() => document.querySelector('[data-line]')?.getAttribute('d') ?? '');
    if (now === '' || now === drawn) throw new Error(`the chart stood still in minute ${minute}`);
    drawn = now;
    const taken = await sample(gateway, browser);
    samples.push(taken);
    const cells = keys.map((key) => String(Number(taken[key].toFixed(1))).padStart(COLUMNS[key].length));
    console.log(`  ${String(minute).padStart(6)}  ${cells.join('  ')}`);
  }
  return samples;
}

/** A console left on a live trend of 24 lines, for `BENCH_MINUTES`, while `BENCH_DEVICES` breakers report each second. */
export async function memory(
  minutes = Number(process.env.BENCH_MINUTES ?? 30),
  devices = Number(process.env.BENCH_DEVICES ?? 1000),
): Promise<void> {
  if (!Number.isInteger(minutes) || minutes < 3) throw new Error('BENCH_MINUTES must be a whole number, 3 or more');
  if (!Number.isInteger(devices) || devices < 12) throw new Error('BENCH_DEVICES must be a whole number, 12 or more');
  const gateway = await startInspected();
  const browser = await openConsole(gateway);
  const [samples] = await Promise.all([
    watch(gateway, browser, minutes),
    load(gateway, { devices, rate: 1, seconds: minutes * 60 + 15 }),
  ]).finally(() => browser.close().finally(gateway.stop));

  // The first half is for filling the chart, the trace and the compiler's caches.
  const settled = samples.slice(Math.floor(minutes / 2));
  const growth = (key: keyof Sample): number => slope(settled.map((one) => one[key])) * 60;
  for (const key of ['gatewayHeap', 'gatewaySize', 'rendererHeap', 'rendererSize', 'nodes'] as const) {
    report(`${COLUMNS[key]}: growth in the second half`, growth(key), 'an hour');
  }
  report('performance marks at the end', samples.at(-1)?.marks ?? Number.NaN, '', { atMost: 0 });
}
