import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { serversSection } from '../../../core/features/servers/section.ts';
import { compileSite } from '../../../core/site/compile.ts';
import { parseSiteText } from '../../../core/site/yaml.ts';
import { closed, startYard } from './yard.ts';

const volts = { address: 'ir:0', type: 'float32', device: 'probe', point: 'volts' };
const coil = { address: 'coil:0', type: 'bool', device: 'plc' };

it("accepts the manual's example, on loopback and read-only unless it says otherwise", () => {
  const [, text] = /```yaml\r?\n(.*?)```/s.exec(
    readFileSync(new URL('../../../docs/servers.md', import.meta.url), 'utf8'),
  );
  const plans = [...compileSite(parseSiteText(text).raw, catalogOf()).section(serversSection).values()];
  expect(plans.map(({ host, commandsFrom }) => [host, commandsFrom])).toEqual([
    ['127.0.0.1', undefined],
    ['127.0.0.1', ['127.0.0.1']],
  ]);
});

it('names what is wrong with a map', async () => {
  const yard = await startYard({ kind: 'modbus-tcp' });
  const wrong = [
    ['modbus-tcp', [volts, { ...volts, address: '30002' }], 'overlaps the entry at ir:0'],
    ['modbus-tcp', [{ ...volts, device: 'gone' }], 'there is no device "gone"'],
    ['modbus-tcp', [{ ...volts, point: 'watts' }], 'there is no point "watts"'],
    ['modbus-tcp', [{ ...volts, address: 'hr:0', write: 'volts' }], 'volts is not writable'],
    ['modbus-tcp', [{ ...volts, type: 'uint16', invalid: -1 }], 'outside uint16'],
    ['modbus-tcp', [{ ...coil, address: 'di:0', onCommand: 'close' }], 'read-only'],
    ['modbus-tcp', [{ ...coil, onCommand: 'trip' }], 'has no command "trip"'],
    ['modbus-tcp', [{ ...coil, point: 'target' }], 'bool cannot hold'],
    ['modbus-tcp', [coil], 'needs a point'],
    ['iec104', [{ ...coil, address: 1, type: 'float', onCommand: 'close' }], 'a command needs the type'],
    ['iec104', Array(2).fill({ ...volts, address: 1, type: 'float' }), 'overlaps the entry at 1'],
  ];
  for (const [kind, map, message] of wrong) {
    const changes = [{ action: 'add', section: 'servers', entry: { id: 'new', kind, port: 0, map } }];
    expect((await yard.call('site.check', { changes })).problems).toMatchObject([
      { message: expect.stringContaining(message) },
    ]);
  }
});

it('keeps its peers through other edits, follows a rename, and closes its port when it is removed', async () => {
  const yard = await startYard({ kind: 'modbus-tcp', map: [volts, { ...coil, onCommand: 'close' }] });
  const socket = await yard.dial();
  await yard.change({ action: 'set', key: 'name', value: 'Yard' });
  expect((await yard.view()).peers).toMatchObject([{ address: `127.0.0.1:${socket.localPort}` }]);
  const things = [{ kind: 'command', model: 'plc', name: 'close' }];
  expect(await yard.call('site.uses', { things })).toEqual([[{ section: 'servers', id: 'scada' }]]);
  await yard.change({ action: 'rename', section: 'models', id: 'probe', points: { volts: 'ua' } });
  expect((await yard.view()).entry.map[0]).toEqual({ ...volts, point: 'ua' });
  const later = await yard.dial();
  await yard.change({ action: 'remove', section: 'servers', id: 'scada' });
  await closed(later);
  expect(await yard.call('servers.list')).toEqual([]);
});

it.each([
  ['modbus-tcp', volts, ['ir:2', 'di:0', 'coil:0', 'coil:1', 'hr:0'], { onCommand: 'close' }],
  [
    'iec104',
    { ...volts, address: 16_390, type: 'float' },
    [16_391, 1, 24_577, 25_089],
    { type: 'double', onCommand: 'close', offCommand: 'open', select: true },
  ],
])('gives ticked points the next free addresses under %s', async (kind, taken, addresses, command) => {
  const yard = await startYard({ kind, map: [taken] });
  const ticks = ['probe point amps', 'probe point closed', 'plc command close', 'plc command open', 'plc write target']
    .map((tick) => tick.split(' '))
    .map(([device, use, name]) => ({ device, use, name }));
  const added = await yard.call('servers.assign', { id: 'scada', ticks });
  expect(added.map(({ address }) => address)).toEqual(addresses);
  expect(added[2]).toMatchObject(command);
  await yard.change({ action: 'patch', section: 'servers', id: 'scada', settings: { map: [taken, ...added] } });
  expect(await yard.view()).toMatchObject({ state: 'listening' });
});
