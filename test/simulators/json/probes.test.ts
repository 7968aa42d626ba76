import { expect, onTestFinished, test } from 'vitest';
import { httpProbes, mqttProbes, udpProbes, websocketProbes } from '../../../core/simulators/json/index.ts';
import { PROBE_TOPICS } from '../../../core/simulators/json/uplinks.ts';
import { http } from '../../../core/wire/links/http/index.ts';
import { mqtt } from '../../../core/wire/links/mqtt/index.ts';
import { udp } from '../../../core/wire/links/udp/index.ts';
import { websocket } from '../../../core/wire/links/websocket/index.ts';
import { STORED, startHeld } from '../../support/held-host.ts';

async function simulate(simulator, options) {
  const lines = [];
  const running = await simulator.start(simulator.options.parse(options), (line) => lines.push(line));
  onTestFinished(running.stop);
  return lines;
}

test.each([
  ['http', httpProbes, http, {}],
  ['ws', websocketProbes, websocket, {}],
  ['mqtt', mqttProbes, mqtt, PROBE_TOPICS],
  ['udp', udpProbes, udp, {}],
])('%s probes keep reporting', async (scheme, simulator, kind, settings) => {
  const { port, messages } = await startHeld(kind, { port: 0, ...settings }, { receipt: STORED });
  await simulate(simulator, { url: `${scheme}://127.0.0.1:${port}`, count: '2', prefix: '探头', every: '20ms' });
  const latest = () => messages.map(({ text }) => JSON.parse(text)).filter(({ id }) => id > 5);
  await expect.poll(() => new Set(latest().map(({ device }) => device))).toEqual(new Set(['探头1', '探头2']));
});

test('a probe that is turned away says so, once', async () => {
  const { port, notes } = await startHeld(http, { port: 0, tokenEnv: 'TOKEN' }, { secrets: { TOKEN: 'tok-123' } });
  const lines = await simulate(httpProbes, { url: `http://127.0.0.1:${port}`, every: '20ms' });
  await expect.poll(() => notes.length).toBeGreaterThan(9);
  await expect.poll(() => lines.slice(2)).toEqual(['the gateway answered 401']);
});
