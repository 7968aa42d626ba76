import { expect, test } from 'vitest';
import { siteFileOf } from '../../core/app/catalog.ts';
import { rivalOf } from '../../core/site/rivals.ts';

async function rivals(first, second) {
  const file = siteFileOf(
    {
      links: [
        { id: 'a', ...first },
        { id: 'b', ...second },
      ],
    },
    {},
  );
  const { links } = (await file.compile(await file.readText())).site;
  return rivalOf(links.get('b'), links.values()) !== undefined;
}

test.each([
  [true, { kind: 'serial', path: 'COM3' }, { kind: 'serial', path: 'com3', baud: 2400 }],
  [true, { kind: 'tcp-client', host: 'localhost', port: 502 }, { kind: 'tcp-client', host: '127.0.0.1', port: 502 }],
  [true, { kind: 'tcp-server', host: '0.0.0.0', port: 7000 }, { kind: 'http', host: '127.0.0.1', port: 7000 }],
  [false, { kind: 'tcp-server', port: 7000 }, { kind: 'udp', port: 7000 }],
  [false, { kind: 'tcp-server', port: 0 }, { kind: 'tcp-server', port: 0 }],
  [false, { kind: 'tcp-server', port: 502 }, { kind: 'tcp-client', host: '127.0.0.1', port: 502 }],
  [false, { kind: 'serial', path: 'COM3', enabled: false }, { kind: 'serial', path: 'COM3' }],
])('%s: %j stands in the way of %j', async (expected, first, second) => {
  expect(await rivals(first, second)).toBe(expected);
});
