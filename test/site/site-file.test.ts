import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { siteFileOf } from '../../core/app/catalog.ts';
import { applyChange } from '../../core/site/changes.ts';
import { dialBreaker } from '../support/field-peers.ts';
import { scratchFolder, startGateway } from '../support/gateway.ts';

async function load(content) {
  const path = join(scratchFolder(), 'site.yaml');
  writeFileSync(path, content);
  const file = siteFileOf(path);
  return (await file.compile(await file.readText())).site;
}

const LINK = 'version: 1\nlinks:\n  - { id: a, kind: tcp-server, port: 0 }\n';
const model = (points) =>
  `version: 1\nmodels:\n  - id: m\n    protocol: modbus-tcp\n    points:\n${points.map((point) => `      - ${point}\n`).join('')}`;

describe('reading', () => {
  it('keeps ids, tags and hex as they were typed', async () => {
    const site = await load(`version: 1
links:
  - { id: 007, kind: tcp-server, port: 0, heartbeat: 00 }
devices:
  - { id: 0042, model: breaker, link: 007, tags: { bay: 1.10, row: 1e3, live: true } }
  - { id: 9223372036854775807, model: breaker, link: 007 }
  - { id: 42, model: breaker, link: 007 }
`);
    expect([...site.devices.keys()]).toEqual(['0042', '9223372036854775807', '42']);
    expect(site.devices.get('0042').tags).toEqual({ bay: '1.10', row: '1e3', live: 'true' });
    expect(site.links.get('007').heartbeat.expect).toBe('00');
  });

  it.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['Windows line ends', (text) => text.replaceAll('\n', '\r\n')],
    ['old Mac line ends', (text) => text.replaceAll('\n', '\r')],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('takes a file with %s', async (_, save) => {
    const site = await load(save(`${LINK}devices:\n  - { id: 一号泵, model: breaker, link: a }\n`));
    expect([...site.devices.keys()]).toEqual(['一号泵']);
  });

  it.each([
    ['links: []', /line 1: version: is missing/],
    ['version: 1\nlinks:\n  - id: a\n   kind: x', /line 4: /],
    ['version: 1\nlink: []', /line 2: link: is not a known setting/],
    [
      'version: 1\nlinks:\n  - id: a\n    kind: tcp-server\n    port: 70000',
      /line 5: links\[0\].port: must be at most 65535/,
    ],
    ['version: 1\nlinks:\n  - { id: a, kind: tcp }', /line 3: .*no kind of link "tcp"; there are .*tcp-server/],
    [`${LINK}  - { id: a, kind: tcp-server, port: 0 }`, /line 4: .*two links have the id "a"/],
    [`${LINK}devices:\n  - { id: d, model: braker, link: a }`, /line 5: .*no model "braker"/],
    [`${LINK}devices:\n  - { id: d, model: breaker, link: a, every: 5 }`, /line 5: .*every: .*with its unit/],
    [`${LINK}devices:\n  - { id: d, model: breaker, link: a, dtu: X }`, /line 5: .*has no "dtu" setting/],
    [`${LINK}devices:\n  - { id: d, model: breaker, link: a, tags: { Voltage: x } }`, /line 5: .*also a point/],
    [model(['{ name: TS, address: "hr:0", type: int16 }']), /line 6: .*"TS": it is reserved/],
    [
      model(['{ name: a, address: "hr:0", type: int16 }', '{ name: A, address: "hr:1", type: int16 }']),
      /line 7: .*two points/,
    ],
    [model(['{ name: a, address: "zz:0", type: int16 }']), /line 6: .*address: .*hr:/],
    [
      `${model(['{ name: a, address: "hr:0", type: int16 }'])}links:\n  - { id: a, kind: tcp-server, port: 0, accept: m }`,
      /line 8: .*is polled/,
    ],
    ['version: 1\nmodels:\n  - { id: { toString: 1 } }', /line 3: models\[0\].id: /],
    ['version: 1\nname: a\nname: b', /line 3: the key "name" is given twice/],
    [
      LINK.replace('port: 0', 'port: 0, dtu: { rule: greeting }'),
      /line 3: links\[0\].dtu.rule: .*no DTU rule named "greeting"/,
    ],
  ])('names line and cause in %j', async (text, message) => {
    await expect(load(text)).rejects.toThrow(message);
  });

  it('refuses nesting that would exhaust the stack, by its cause', async () => {
    for (const text of [
      `a:\n  ${'- '.repeat(8000)}x\nb: 1`,
      `a: ${'['.repeat(17_000)}`,
      `a: ${'['.repeat(40)}${']'.repeat(40)}`,
    ])
      await expect(load(text)).rejects.toThrow(/line \d: settings are nested more than 32 deep/);
  });

  it('refuses a newer version by name', async () => {
    await expect(load('version: 2\nfuture: true')).rejects.toMatchObject({ code: 'newer-format' });
  });
});

describe('changing', () => {
  const TEXT = `# Plant 7
version: 1
links:
  # The old switch room
  - { id: old, kind: tcp-server, port: 0, accept: breaker } # do not move
  - id: other
    kind: tcp-server
    port: 0 # any
devices:
  - { id: 0042, model: breaker, link: other }
`;

  it('keeps comments and typed ids, and leaves other links alone', async () => {
    const yard = await startGateway(TEXT);
    const breaker = await dialBreaker(yard.port('old'));
    await yard.change(
      { action: 'patch', section: 'links', id: 'other', settings: { enabled: false } },
      { action: 'patch', section: 'devices', id: '0042', settings: { tags: { room: 'a: #b', bay: '7' } } },
      { action: 'add', section: 'links', entry: { id: 'new', kind: 'tcp-server', port: 0 } },
    );
    expect(readFileSync(yard.sitePath, 'utf8')).toBe(
      TEXT.replace('# any\n', '# any\n    enabled: false\n  - { id: new, kind: tcp-server, port: 0 }\n').replace(
        'link: other }',
        'link: other, tags: { room: "a: #b", bay: "7" } }',
      ),
    );
    expect([(await yard.link('other')).state, (await yard.link('new')).state]).toEqual(['stopped', 'listening']);
    breaker.report(1);
    await expect.poll(() => breaker.acks).toHaveLength(1);
  });

  const ANCHORS = `version: 1
links:
  - { id: a, kind: tcp-server, port: 0, timeout: &slow 9s }
devices:
  - &first { id: d1, model: breaker, link: a, tags: &room { room: A } }
  - { id: d2, model: breaker, link: a, tags: *room, timeout: *slow }
  - { <<: *first, id: d3 }
`;

  it.each([
    { action: 'patch', section: 'links', id: 'a', settings: { timeout: '1s' } },
    { action: 'patch', section: 'devices', id: 'd1', settings: { tags: { room: 'B' } } },
    { action: 'patch', section: 'devices', id: 'd2', settings: { name: 'two' } },
    { action: 'patch', section: 'devices', id: 'd3', settings: { tags: { room: 'C' } } },
    { action: 'remove', section: 'devices', id: 'd1' },
  ])('reaches no other entry through an anchor: %j', async (change) => {
    const file = siteFileOf({});
    const base = await file.compile(ANCHORS);
    const { site } = await file.draft(base, (raw) => applyChange(raw, change));
    expect(site.raw).toEqual(applyChange(base.site.raw, change));
  });

  it('keeps the anchors and aliases that an edit does not concern', async () => {
    const file = siteFileOf({});
    const change = { action: 'patch', section: 'devices', id: 'd2', settings: { name: 'two' } };
    const { text } = await file.draft(await file.compile(ANCHORS), (raw) => applyChange(raw, change));
    expect(text).toBe(ANCHORS.replace('*slow }', '*slow, name: two }'));
  });

  it('changes nothing when one of the changes is wrong', async () => {
    const yard = await startGateway(TEXT);
    const changes = [
      { action: 'add', section: 'links', entry: { id: 'new', kind: 'tcp-server', port: 0 } },
      { action: 'remove', section: 'links', id: 'other' },
    ];
    await expect(yard.change(...changes)).rejects.toThrow(/there is no link "other"/);
    expect((await yard.call('site.check', { changes })).problems[0].path).toEqual(['devices', 0, 'link']);
    expect(readFileSync(yard.sitePath, 'utf8')).toBe(TEXT);
    expect(await yard.link('new')).toBeUndefined();
  });

  it('follows an edit by hand; a wrong one is reported, not applied and not overwritten', async () => {
    const yard = await startGateway(TEXT);
    writeFileSync(yard.sitePath, TEXT.replace('port: 0 #', 'prot: 0 #'));
    await expect.poll(async () => (await yard.call('health.get')).site.problem).toMatch(/line 8: .*prot/);
    expect((await yard.link('other')).state).toBe('listening');
    await expect(yard.change({ action: 'remove', section: 'devices', id: '0042' })).rejects.toMatchObject({
      code: 'conflict',
    });

    writeFileSync(yard.sitePath, TEXT.replace('0042', '0043'));
    await expect.poll(() => yard.device('0043')).toBeDefined();
    expect(await yard.device('0042')).toBeUndefined();
    expect((await yard.call('health.get')).site.problem).toBeUndefined();
  });

  it('lets a model gain a point on a live connection, without losing a reading', async () => {
    const yard = await startGateway({
      links: [{ id: 'in', kind: 'tcp-server', port: 0, accept: 'probe' }],
      models: [{ id: 'probe', protocol: 'json', points: [{ name: 'b', type: 'float64' }] }],
    });
    const { socket } = await dialBreaker(yard.port('in'));
    socket.removeAllListeners('data').write('{"device":"p","a":1,"b":2}\n{"device":"p",');
    await expect.poll(() => yard.good('p')).toEqual({ b: 2 });
    const points = ['a', 'b'].map((name) => ({ name, type: 'float64' }));
    await yard.change({ action: 'patch', section: 'models', id: 'probe', settings: { points } });
    socket.write('"a":3,"b":4}\n');
    await expect
      .poll(() => yard.rows('p'))
      .toMatchObject([
        { a: null, b: 2 },
        { a: 3, b: 4 },
      ]);
  });
});

it('takes the sample in docs/site-file.md', async () => {
  const [, sample] = /```yaml\n(.*?)```/s.exec(
    readFileSync(new URL('../../docs/site-file.md', import.meta.url), 'utf8'),
  );
  const site = await load(sample);
  expect([site.links.size, site.models.get('meter').commands[0].name, site.devices.get('m2').dtu]).toEqual([
    5,
    'close',
    'DTU001',
  ]);
});
