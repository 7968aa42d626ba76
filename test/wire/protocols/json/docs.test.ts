import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { resolveFraming } from '../../../../core/wire/framing/registry.ts';
import { http } from '../../../../core/wire/links/http/index.ts';
import { mqtt } from '../../../../core/wire/links/mqtt/index.ts';
import { websocket } from '../../../../core/wire/links/websocket/index.ts';
import { json } from '../../../../core/wire/protocols/json/index.ts';

const blocks = (page, language) =>
  [...readFileSync(`docs/${page}.md`, 'utf8').matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(
    ([, text]) => text,
  );

test('each model in the manual reads the message under it', () => {
  const messages = blocks('json', 'json');
  const decoded = blocks('json', 'yaml').map((text, index) => {
    const { id: _id, protocol: _protocol, ...model } = parse(text).models[0];
    return json
      .compile(json.settings.parse(model), { framing: (given) => resolveFraming(given) })
      .decode(Buffer.from(messages[index]));
  });
  expect(decoded).toMatchObject([
    [{ device: 'p1', values: [21.5] }],
    [{ device: '89860012345678901234', at: 1797836400000000, values: [230.1, 2n ** 64n - 1n] }],
    [{ values: [undefined, 7], at: 1797836400000000 }],
    [{ device: 'a84041', values: [-0.95, 48] }],
    [{ values: [true], kind: 'reply', id: '17', refusal: undefined }],
    [{ values: [true] }],
  ]);
});

test('the links in the manual are valid', () => {
  const addresses = parse(blocks('web-links', 'yaml')[0]).links.map(({ id: _id, accept: _accept, kind, ...own }) => {
    const link = { http, mqtt, websocket }[kind];
    return link.address(link.settings.parse(own));
  });
  expect(addresses).toEqual([
    'http://0.0.0.0:7004',
    'ws://127.0.0.1:7005/devices/{device}',
    'wss://hub.example/feed',
    'mqtt://127.0.0.1:1883',
    'mqtt://127.0.0.1:1884',
  ]);
});
