import { setTimeout as sleep } from 'node:timers/promises';
import type { Health } from '../core/api/views.ts';
import { serveTcp } from '../core/simulators/serve.ts';
import { report, startSwitchyard, usageOf } from './support.ts';

const [DEVICES, POINTS, WARM, SECONDS] = [500, 30, 8, 15];

/** Answers any read of holding registers with floats that change at each poll. */
function meter(send: (bytes: Buffer) => void): (request: Buffer) => void {
  return (request) => {
    const count = request.readUInt16BE(10);
    const reply = Buffer.alloc(9 + count * 2);
    request.copy(reply, 0, 0, 8);
    reply.writeUInt16BE(reply.length - 6, 4);
    reply[8] = count * 2;
    for (let at = 9; at + 4 <= reply.length; at += 4) reply.writeFloatBE(220 + Math.random() * 20, at);
    send(reply);
  };
}

/** Each device has a link and a connection of its own. */
export async function modbus(): Promise<void> {
  const { port, stop } = await serveTcp(meter);
  const ids = Array.from({ length: DEVICES }, (_, index) => `m${index}`);
  const points = Array.from({ length: POINTS }, (_, index) => ({
    name: `p${index}`,
    address: `hr:${index * 2}`,
    type: 'float32',
  }));
  const site = {
    links: ids.map((id) => ({ id, kind: 'tcp-client', host: '127.0.0.1', port })),
    models: [{ id: 'meter', protocol: 'modbus-tcp', points }],
    devices: ids.map((id) => ({ id, model: 'meter', link: id, every: '1s' })),
  };
  const gateway = await startSwitchyard(site);
  await sleep(WARM * 1000);
  const [from, before] = [new Date(), usageOf(gateway.pid)];
  await sleep(SECONDS * 1000);
  const [to, after] = [new Date(), usageOf(gateway.pid)];
  const { devices } = await gateway.get<Health>('/api/health');
  const query = `point=p${POINTS - 1}&fn=count&every=1d&from=${from.toISOString()}&to=${to.toISOString()}`;
  const { series } = await gateway.get<{ series: { rows: { value: number }[] }[] }>(`/api/models/meter/trend?${query}`);
  const stored = series.flatMap(({ rows }) => rows).reduce((sum, { value }) => sum + Number(value), 0);
  report('rows stored', stored / SECONDS, 'a second', { atLeast: DEVICES * 0.99 });
  report(`CPU (in ${after.megabytes} MB)`, (after.cpuSeconds - before.cpuSeconds) / SECONDS, 'cores', { atMost: 0.5 });
  report('overruns since the start', devices.overruns, '', { atMost: 0 });
  await gateway.stop();
  await stop();
}
