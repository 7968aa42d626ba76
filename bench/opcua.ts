import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Health } from '../core/api/views.ts';
import { freePort, inProject, report, start, startSwitchyard, untilListening, usageOf } from './support.ts';

const [DEVICES, POINTS, WARM, SECONDS] = [100, 100, 5, 15];
const PYTHON = inProject('.cache/asyncua/bin/python');
/** Of the server's nodes that count the seconds. */
const FIRST_NODE = 100_000;

type Trend = { series: { rows: { value: number }[] }[] };

/** The server is asyncua. On a slow machine it is the one that falls behind, so what is lost is counted by the values. */
export async function opcua(): Promise<void> {
  if (!existsSync(PYTHON)) return console.log('  skipped: asyncua is not installed');
  const port = await freePort();
  const options = JSON.stringify({ port, changing: DEVICES * POINTS });
  const server = start(PYTHON, [inProject('test/support/asyncua-server.py'), options]);
  await untilListening(port, server.child);
  const ids = Array.from({ length: DEVICES }, (_, index) => `m${index}`);
  const pointsOf = (device: number): object[] =>
    Array.from({ length: POINTS }, (_, index) => ({
      name: `p${index}`,
      address: `ns=2;i=${FIRST_NODE + device * POINTS + index}`,
    }));
  const gateway = await startSwitchyard({
    links: [{ id: 'plc', kind: 'opcua', url: `opc.tcp://127.0.0.1:${port}`, keepAlive: '20s', connectTimeout: '60s' }],
    models: ids.map((id, device) => ({ id, protocol: 'opcua', points: pointsOf(device) })),
    devices: ids.map((id) => ({ id, model: id, link: 'plc', every: '500ms' })),
  });
  for (let waited = 0; (await gateway.get<Health>('/api/health')).devices.online < DEVICES; waited++) {
    if (waited > 120) throw new Error('the OPC UA devices did not come online');
    await sleep(1000);
  }
  await sleep(WARM * 1000);
  const [from, before] = [new Date(), usageOf(gateway.pid)];
  await sleep(SECONDS * 1000);
  const [to, after] = [new Date(), usageOf(gateway.pid)];
  await sleep(WARM * 1000);
  const query = `point=p${POINTS - 1}&every=1d&from=${from.toISOString()}&to=${to.toISOString()}`;
  let [stored, lost] = [0, 0];
  for (const id of ids) {
    const values = async (fn: string): Promise<number[]> =>
      (await gateway.get<Trend>(`/api/models/${id}/trend?${query}&fn=${fn}`)).series.flatMap(({ rows }) =>
        rows.map(({ value }) => Number(value)),
      );
    const count = (await values('count')).reduce((sum, value) => sum + value, 0);
    stored += count * POINTS;
    lost += Math.max(...(await values('max'))) - Math.min(...(await values('min'))) + 1 - count;
  }
  const cpuSeconds = after.cpuSeconds - before.cpuSeconds;
  report('changes stored', stored / SECONDS, 'a second', { atLeast: DEVICES * POINTS * 0.9 });
  report("changes lost, of each device's last point", lost, '', { atMost: 0 });
  report(`CPU for 10,000 changes (in ${after.megabytes} MB)`, (cpuSeconds / stored) * 10_000, 's', { atMost: 1 });
  await gateway.stop();
  await server.stop();
}
