import { expect, it } from 'vitest';
import { z } from 'zod';
import { startGateway } from '../support/gateway.ts';

const meter = (...points) => ({
  id: 'meter',
  protocol: 'modbus-tcp',
  params: { ct: 1 },
  points: [...points, { name: 'p', address: 'hr:0', type: 'int16' }],
});
const computed = (id, formula, name = 'load') => ({ id, protocol: 'computed', points: [{ name, formula }] });
const site = (models, devices = []) => ({
  links: [{ id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: 1, enabled: false }],
  models,
  devices: [{ id: 'f1', model: 'meter', link: 'line', tags: { dept: 'A' } }, ...devices],
});
const all = { id: 'all', model: 'plant' };
const at = { address: 'hr:1', type: 'int16' };

it.each([
  [
    'an unknown name',
    [meter({ name: 'x', formula: 'p * nope' })],
    [],
    /points\[0\].formula: .*"nope" \(at character 5\)/,
  ],
  ['a circle', [meter({ name: 'x', formula: 'y' }, { name: 'y', formula: 'x + 1' })], [], /circle: x → y → x/],
  ['its own name', [meter({ name: 'x', ...at, formula: 'x * 2' })], [], /write value/],
  ['value without an address', [meter({ name: 'x', type: 'int16', formula: 'value' })], [], /address: is missing/],
  [
    'a fault behind a computed point',
    [meter({ name: 'x', formula: '1' }, { ...at, name: 'y', address: '?' })],
    [],
    /points\[1\].address/,
  ],
  ['a writable formula', [meter({ name: 'x', ...at, writable: true, formula: 'value' })], [], /cannot be written/],
  [
    'a command that writes a formula',
    [
      {
        ...meter({ name: 'x', ...at, formula: 'value' }),
        commands: [{ name: 'go', writes: [{ point: 'x', value: 1 }] }],
      },
    ],
    [],
    /cannot be written/,
  ],
  ['a mark that does not fit', [meter({ name: 'x', ...at, invalid: 70000 })], [], /invalid: 70000 is not a value/],
  ['a parameter named as a point', [meter({ name: 'ct', ...at })], [], /params.ct: /],
  [
    'an unknown parameter',
    [meter()],
    [{ id: 'f2', model: 'meter', link: 'line', params: { pt: 1 } }],
    /no parameter "pt"/,
  ],
  [
    'a parameter of another type',
    [meter()],
    [{ id: 'f2', model: 'meter', link: 'line', params: { ct: 'x' } }],
    /must be a number/,
  ],
  ['an unknown device', [meter(), computed('plant', 'point("f9", "p")')], [all], /no device "f9" \(at character 7\)/],
  ['an unknown point, in an unused model', [meter(), computed('plant', 'point("f1", "q")')], [], /no point "q"/],
  ['an unknown total', [meter(), computed('plant', 'total("q")')], [all], /no model has a point "q"/],
  ['an unknown tag', [meter(), computed('plant', 'total("p", "dpt", "A")')], [all], /no device has a tag "dpt"/],
  ['a total of itself', [meter(), computed('plant', 'total("p")', 'p')], [all], /circle/],
  [
    'a circle through two devices',
    [meter({ name: 'x', formula: 'point("all", "load")' }), computed('plant', 'total("x")')],
    [all],
    /circle: all.load → total\("x"\) → all.load/,
  ],
  ['a link for a computed device', [meter(), computed('plant', '1')], [{ ...all, link: 'line' }], /has no link/],
])('refuses %s', async (_, models, devices, problem) => {
  await expect(startGateway(site(models, devices))).rejects.toThrow(problem);
});

it("gives a computed point the type of another model's, also after that has changed", async () => {
  const closed = { name: 'closed', address: 'coil:0', type: 'bool' };
  const models = [computed('outer', 'point("all", "load")'), computed('plant', 'point("f1", "closed")'), meter(closed)];
  const yard = await startGateway(site(models, [all]));
  const kind = () => yard.gateway.model('outer').points[0].kind;
  expect(kind()).toBe('boolean');
  await yard.change({ action: 'put', section: 'models', entry: meter({ ...closed, ...at }) });
  expect(kind()).toBe('number');
});

it('follows a renamed point into formulas, and keeps a computed JSON point computed', async () => {
  const probe = { id: 'meter', protocol: 'json', points: [{ name: 'p' }, { name: 'twice', formula: 'p + p' }] };
  const yard = await startGateway(site([probe, computed('plant', 'total("p") - point("f1", "twice")')], [all]));
  await yard.change({ action: 'rename', section: 'models', id: 'meter', points: { p: 'real power', twice: 'double' } });
  expect(yard.gateway.model('plant').points[0].formula).toBe('total("real power") - point("f1", "double")');
  expect(yard.gateway.model('meter').raw.points[1]).toEqual({
    name: 'double',
    formula: 'point("real power") + point("real power")',
  });
});

it('leaves a plug-in its own setting named params', async () => {
  const seen = [];
  const protocol = {
    name: 'mine',
    mode: 'reporting',
    settings: z.strictObject({ params: z.array(z.number()) }),
    compile: ({ params }) => {
      seen.push(params);
      return { points: [{ name: 'p', kind: 'number' }], framing: () => ({}), decode: () => [] };
    },
  };
  const points = [
    { name: 'p', formula: 'value > 1' },
    { name: 'q', formula: '!p' },
  ];
  const yard = await startGateway(site([{ id: 'meter', protocol: 'mine', params: [1, 2], points }]), {
    protocols: [protocol],
  });
  expect(seen).toEqual([[1, 2]]);
  expect(yard.gateway.model('meter').points.map(({ name, kind }) => [name, kind])).toEqual([
    ['p', 'boolean'],
    ['q', 'boolean'],
  ]);
});

it('warns of a total over different units', async () => {
  const probe = { id: 'probe', protocol: 'json', points: [{ name: 'x', unit: 'W' }] };
  const plant = site([meter({ name: 'x', ...at, unit: 'kW' }), probe, computed('plant', 'total("x")')], [all]);
  const yard = await startGateway({
    ...plant,
    links: [...plant.links, { id: 'in', kind: 'tcp-server', port: 0, accept: 'probe' }],
  });
  expect((await yard.call('health.get')).site.warnings).toEqual(['total("x") adds up different units: kW, W']);
});
