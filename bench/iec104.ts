import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, inProject, report, start, startSwitchyard, untilListening, usageOf } from './support.ts';

const [RATE, WARM, SECONDS] = [20_000, 4, 10];
const PAGE = 100_000;

/** The hardest case: every event is of the same point, so each needs a row, and twenty share each millisecond. */
export async function iec104(): Promise<void> {
  const port = await freePort();
  const gateway = await startSwitchyard({
    links: [{ id: 'rtu', kind: 'tcp-client', host: '127.0.0.1', port }],
    models: [
      {
        ...{ id: 'source', protocol: 'iec104', zone: 'UTC', interrogation: 'off', counters: 'off' },
        points: [{ name: 'number', address: '1000', type: 'int32', event: true }],
      },
    ],
    devices: [{ id: 'rtu', model: 'source', link: 'rtu' }],
  });
  const flags = ['simulate', 'iec104', '--port', String(port), '--flood', String(RATE)];
  const simulator = start(process.execPath, [inProject('dist/cli.js'), ...flags]);
  await untilListening(port, simulator.child);
  const latest = async (): Promise<number> =>
    (await gateway.get<{ points: { number: { value: number } } }>('/api/devices/rtu')).points.number.value;
  await sleep(WARM * 1000);
  const [first, before, began] = [await latest(), usageOf(gateway.pid), performance.now()];
  await sleep(SECONDS * 1000);
  const [last, after, seconds] = [await latest(), usageOf(gateway.pid), (performance.now() - began) / 1000];
  await simulator.stop();

  let [previous, faults, from] = [0, 0, ''];
  while (previous < last) {
    const path = `/api/devices/rtu/history?limit=${PAGE}${from && `&from=${from}`}`;
    const { rows } = await gateway.get<{ rows: { at: string; number: number }[] }>(path);
    // A page begins with the last row of the one before.
    const fresh = rows.slice(from ? 1 : 0);
    if (fresh.length === 0) break;
    for (const row of fresh) {
      if (row.number !== previous + 1) faults++;
      [previous, from] = [row.number, row.at];
    }
  }
  report('events stored', (last - first) / seconds, 'a second', { atLeast: RATE * 0.99 });
  report(`CPU (in ${after.megabytes} MB)`, (after.cpuSeconds - before.cpuSeconds) / seconds, 'cores', { atMost: 1 });
  report('lost, repeated or out of order', faults + Math.max(0, last - previous), '', { atMost: 0 });
  await gateway.stop();
}
