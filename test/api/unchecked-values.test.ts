import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';

// `String()` throws on it.
const MAP = { toString: 1 };
const add = (section, entry) => ({ changes: [{ action: 'add', section, entry }] });
const MQTT = { kind: 'mqtt', url: 'mqtt://127.0.0.1:1', topic: 'up' };

it.each([
  ...['links', 'models', 'devices', 'sinks', 'alarms'].map((section) => [
    'site.change',
    add(section, { id: MAP }),
    /id: /,
  ]),
  ['site.change', add('alarms', { id: 'a', model: 'breaker', point: 'voltage', above: 1, delay: MAP }), /delay: /],
  ['commands.send', { id: '1', name: 'switch', timeout: MAP }, /timeout: /],
  ['probe.read', { link: { ...MQTT, clientId: MAP }, protocol: 'modbus-tcp', address: 'hr:0' }, /clientId: /],
  ['probe.read', { link: { ...MQTT, topic: MAP }, protocol: 'modbus-tcp', address: 'hr:0' }, /topic\[0\]: /],
])('%s names the setting that is a map in %j', async (name, input, message) => {
  const { call } = await startGateway({ version: 1 });
  await expect(call(name, input)).rejects.toMatchObject({ code: 'invalid', message: expect.stringMatching(message) });
});
