import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({ site: 'version: 1\n' });

test('a device that answers only a URL is read and given a command, by clicking', async ({ page, open, gateway }) => {
  const sample = '{"tags": [{"id": "level", "v": 7.5}, {"id": "pump", "v": "OFF"}], "data": "/6E="}';
  const server = createServer((_, response) => response.end(sample)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const click = (name) => page.getByRole('button', { name, exact: true }).click();
  const fill = (label, text) => page.getByLabel(label, { exact: true }).fill(text);
  try {
    await open('connect');
    await page.getByRole('button', { name: /^Web address/ }).click();
    await fill('Address of the server', `http://127.0.0.1:${server.address().port}/status`);
    await click('Next');
    await fill('One message of the device, in JSON', sample);
    await click('Make points from it');
    await expect(page.getByLabel('Path of row 1')).toHaveValue('tags[id=level].v');
    await page.getByText('Binary payloads in base64 or hex').click();
    await click('Add a payload');
    await fill('Field 1', 'frost');
    await page.getByLabel('Type', { exact: true }).selectOption('int16');
    await expectAccessible(page);
    await click('Next');
    await fill('Device id', 'tank');
    await click('Save and show its values');
    await expect(page.getByRole('row', { name: /level/ })).toContainText(/7\.5.*Good/);
    await expect(page.getByRole('row', { name: /frost/ })).toContainText('95');

    await open('models/sensor');
    await page.getByRole('tab', { name: /Commands/ }).click();
    await click('Add a command');
    await fill('Path on the server', '/pump');
    await page.getByLabel('It is sent as').selectOption('text');
    await fill('Message to send', 'ON');
    await click('Save');
    await expect.poll(() => gateway.siteFile()).toMatch(/text: "?ON/);
  } finally {
    server.close();
  }
});
