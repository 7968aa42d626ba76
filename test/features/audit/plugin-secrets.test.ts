import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { z } from 'zod';
import { operationsByName } from '../../../core/api/perform.ts';
import { breakerModel } from '../../../core/wire/protocols/frames/breaker.ts';
import { modbusTcp } from '../../../core/wire/protocols/modbus/index.ts';
import { openSocket, startYard } from '../accounts/support.ts';
import { eventually } from '../sinks/support.ts';

/** Every planted secret has this in it, so that a part of one is found too. */
const MARK = 'Zq7x';

/** A careless plug-in, which puts its settings into everything that it says. */
const sinkKind = (kind) => ({
  kind,
  settings: z.looseObject({ mode: z.enum(['refuse', 'fail']) }),
  address: ({ hook }) => hook,
  create: ({ mode, hook, extra }) => ({
    async write(rows) {
      if (mode === 'fail') throw new Error(`401 from ${new URL(hook).pathname} with ${extra.list[0].split(' ')[1]}`);
      return rows.map(({ seq }) => ({ seq, reason: `refused by ${hook}` }));
    },
  }),
});
const extensions = {
  // The second takes the place of a built-in kind.
  sinks: [sinkKind('cloud'), sinkKind('redis')],
  protocols: [
    { name: 'vendor', mode: 'reporting', compile: () => ({ points: [{ name: 'a', kind: 'number' }] }) },
    { ...modbusTcp, name: 'vendor-poll', station: z.looseObject({}).transform(() => modbusTcp.station.parse({})) },
  ],
  framings: [{ kind: 'sealed', rule: () => ({}) }],
};

const own = {
  token: `${MARK}-token`,
  hook: `https://localhost/${MARK}-hook`,
  extra: { list: [`Bearer ${MARK}-bearer`] },
};
const points = [{ name: 'a', address: 'hr:0', type: 'int16' }];
const SITE = {
  version: 1,
  links: [
    { id: 'in', kind: 'tcp-server', host: '127.0.0.1', port: 0, accept: 'breaker' },
    { id: 'plc', kind: 'tcp-client', host: '127.0.0.1', port: 1, enabled: false },
    { id: 'web', kind: 'websocket', url: `ws://127.0.0.1:1/feed?sig=${MARK}-signature`, enabled: false },
  ],
  models: [
    { id: 'coded', protocol: 'vendor', cipher: `${MARK}-cipher` },
    { id: 'polled', protocol: 'vendor-poll', pin: `${MARK}-model`, points },
    { ...breakerModel, id: 'framed', framing: { kind: 'sealed', seal: `${MARK}-seal` } },
  ],
  devices: [{ id: 'd', name: 'Pump', model: 'polled', link: 'plc', pin: `${MARK}-device` }],
  sinks: [
    { id: 'a', kind: 'cloud', mode: 'refuse', ...own },
    { id: 'b', kind: 'redis', mode: 'fail', ...own },
  ],
  alarms: [{ id: 'soon', when: 'sink-failed', delay: 0 }],
};

test("no role below engineer gets a plug-in's settings, by any operation or event", async () => {
  const yard = await startYard({}, { site: stringify(SITE, { aliasDuplicateObjects: false }), ...extensions });
  const { token } = await yard.call('tokens.add', { name: 'desk', role: 'operator' });
  const socket = await openSocket(yard.url, token);
  socket.subscribe('fault', 'health', 'site', 'audit', 'alarm');
  await yard.breaker();
  await eventually(() => yard.call('sinks.list')).toMatchObject([{ setAside: 1 }, { state: 'failed' }]);
  const patch = (section, id, settings) => ({ action: 'patch', section, id, settings });
  await yard.change(
    patch('sinks', 'a', { hook: `https://localhost/${MARK}-moved`, stall: '50s' }),
    patch('devices', 'd', { pin: `${MARK}-line\n${MARK}-next` }),
    { action: 'add', section: 'sinks', entry: { id: 'c', kind: 'cloud', mode: 'refuse', ...own } },
  );
  await expect(yard.change(patch('sinks', 'a', { mode: `${MARK}-mode` }))).rejects.toThrow('must be one of');
  await yard.call('sinks.test', { entry: { ...SITE.sinks[0], mode: `${MARK}-tested` } });
  writeFileSync(yard.sitePath, readFileSync(yard.sitePath, 'utf8').replace('mode: fail', `mode: ${MARK}-by-hand`));
  const raised = () => socket.of('alarm').map(({ alarm }) => alarm.kind);
  await eventually(raised).toContain('site-refused');
  await eventually(() => yard.call('alarms.list', { search: 'sink-failed 401' })).toMatchObject({ matching: 1 });
  await eventually(() => socket.of('health').at(-1)?.health.site.problem).toContain('sinks[1].mode');

  const readers = [...operationsByName].filter(([, { audit, input }]) => !audit && input.safeParse({}).success);
  for (const [name] of readers) if (!/^(demo|serial|session)\./.test(name)) await socket.call(name);
  expect((await socket.call('sinks.setAside', { id: 'a' })).entries).toHaveLength(1);
  expect((await socket.call('models.export', { ids: ['coded', 'polled', 'framed'] })).text).toContain('hr:0');
  expect((await socket.call('audit.list', { text: MARK })).entries).toEqual([]);
  expect(JSON.stringify(socket.heard).match(new RegExp(`.{0,60}${MARK}.{0,12}`, 'g'))).toBeNull();

  const { site } = await socket.call('site.get');
  expect(site.sinks[1]).toEqual({ id: 'b', kind: 'redis' });
  expect(site.devices).toEqual([{ id: 'd', name: 'Pump', model: 'polled', link: 'plc' }]);
  expect((await socket.call('audit.list', { text: 'sinks[a].stall 50s' })).entries).toHaveLength(1);
  expect((await yard.call('site.get')).site.sinks[1]).toEqual(SITE.sinks[1]);
  expect((await yard.call('health.get')).sinks[1].address).toBe(own.hook);
  expect((await yard.audit({ text: `${MARK}-moved` })).length).toBe(1);
}, 40_000);
