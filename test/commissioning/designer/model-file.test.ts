import { expect, it } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { exampleText } from '../../wire/protocols/frames/support.ts';

const reader =
  (yard) =>
  (text, encoding = 'utf8') =>
    yard.call('models.readFile', { base64: Buffer.from(text, encoding).toString('base64') });

it.each(['counter', 'water-meter', 'weather', 'logger'])('carries the %s to another site unchanged', async (id) => {
  const from = await startGateway(exampleText(id).replace(/port: \d+/, 'port: 0'));
  const { text } = await from.call('models.export', { ids: [id] }, { role: 'viewer' });
  const read = reader(await startGateway({}));
  const expected = { models: [{ entry: from.gateway.model(id).raw }] };
  expect(await read(text)).toEqual(expected);
  expect(await read(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')).toEqual(expected);
  expect((await reader(from)(text)).models[0].taken).toEqual({ id, same: true, devices: 0 });
});

it('refuses a file that is newer, foreign, faulty or too large, with the cause', async () => {
  const read = reader(await startGateway({}));
  const file = exampleText('counter');
  await expect(read(file.replace('version: 1', 'version: 2'))).rejects.toThrow(/newer/);
  await expect(read('name,address\nvoltage,40001')).rejects.toThrow('not a model file');
  await expect(read(file.replace('type: int32', 'type: int33'))).rejects.toThrow(/line 13/);
  await expect(read(file + file.slice(file.indexOf('  - id: counter')))).rejects.toThrow('two models have the id');
  await expect(read(file + '#'.repeat(2 ** 21))).rejects.toThrow('larger than 2 MB');
});
