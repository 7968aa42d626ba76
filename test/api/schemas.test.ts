import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';

it('gives defaults as a site file writes them, and choices, for every sort of entry', async () => {
  const { call } = await startGateway({ version: 1 });
  const schemas = await call('schemas.get', {});
  expect(schemas).toMatchObject({
    site: { 'history.keep': { default: '365d' } },
    links: {
      serial: {
        baud: { default: 9600 },
        stopBits: { default: 1, choices: ['1', '1.5', '2'] },
        idle: { default: '5m' },
      },
      mqtt: { topic: { default: '#' }, host: { default: '127.0.0.1' } },
      http: { path: { default: '/' } },
    },
    diallingLinks: { mqtt: { qos: { default: 1 }, keepAlive: { default: '30s' } } },
    layers: { dtu: { timeout: { default: '30s' }, at: { choices: ['usr', 'ebyte'] } } },
    sinks: { redis: { maxLength: { default: 1_000_000 }, start: { default: 'beginning' } } },
    devices: { every: { default: '1s' }, store: { default: 'all', choices: ['all', 'change'] } },
    polledModels: { 'points.verify': { default: true }, 'commands.feedback.within': { default: '3s' } },
    reportingModels: { json: { 'points.type': { default: 'float64' }, 'paths.device': { default: 'device' } } },
    pointRules: { priority: { default: 'medium', choices: ['high', 'medium', 'low'] } },
    tuningRules: { free: { default: '1GB' } },
  });
  expect(schemas.diallingLinks.mqtt.topic.default).toBeUndefined();
  expect(schemas.tuningRules.priority.default).toBeUndefined();
});

it('says of each station what parsing its settings gives', async () => {
  const { call } = await startGateway({ version: 1 });
  const { stations } = await call('schemas.get', {});
  const protocols = await call('probe.protocols', {});
  expect(protocols.length).toBeGreaterThan(0);
  for (const { name, settings } of protocols) {
    const described = Object.entries(stations[name]).map(([key, { default: usual, ...rest }]) => ({
      key,
      usual,
      ...rest,
    }));
    expect(described, name).toEqual(settings);
  }
});
