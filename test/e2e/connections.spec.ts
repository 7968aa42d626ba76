import { once } from 'node:events';
import { createServer } from 'node:net';
import { connectBreakers } from './support/breakers.ts';
import { expect, expectAccessible, test } from './support/console.ts';

test('a link is added, fails on a port in use, and is edited, stopped, started and removed by clicking', async ({
  page,
  open,
  gateway,
}) => {
  const squatter = createServer().listen(0, '127.0.0.1').unref();
  await once(squatter, 'listening');
  await open('connections');
  const dialog = page.getByRole('dialog');
  await page.getByRole('button', { name: 'Add a link' }).click();
  await dialog.getByLabel('Id', { exact: true }).fill('feeders');
  await dialog.getByLabel('Port', { exact: true }).fill('70000');
  await dialog.getByLabel('Accept new devices as').selectOption('breaker');
  await dialog.getByRole('button', { name: 'Add the link' }).click();
  await expect(dialog.getByLabel('Port', { exact: true })).toHaveAccessibleDescription(/65,?535/);
  await expectAccessible(page);
  await dialog.getByLabel('Port', { exact: true }).fill(String(squatter.address().port));
  await dialog.getByRole('button', { name: 'Add the link' }).click();
  const link = page.getByRole('row', { name: /^feeders/ });
  await expect(link).toContainText(/Failed.*in use/);
  await expectAccessible(page);
  squatter.close();

  await link.getByRole('button', { name: 'Edit feeders' }).click();
  await dialog.getByLabel('Port', { exact: true }).fill('0');
  await dialog.getByRole('button', { name: 'Save' }).click();
  await expect(dialog).toBeHidden();
  await expect(link).toContainText('Listening');
  (await connectBreakers(await gateway.portOf('feeders'))).report(7);
  await expect(link).toContainText('1 / 1');

  await link.getByRole('button', { name: 'Stop feeders' }).click();
  await dialog.getByRole('button', { name: 'Stop feeders' }).click();
  await expect(link).toContainText(/Stopped.*0 \/ 1/);
  await link.getByRole('button', { name: 'Start feeders' }).click();
  await expect(link).toContainText('Listening');

  await link.getByRole('button', { name: 'More for feeders' }).click();
  await page.getByRole('menuitem', { name: 'Remove' }).click();
  await dialog.getByRole('button', { name: 'Remove feeders' }).click();
  await expect(page.getByRole('heading', { name: 'No links yet' })).toBeVisible();
  expect(gateway.siteFile()).not.toContain('feeders');
});

test('the link dialog warns of a port that another link has', async ({ page, open }) => {
  const free = createServer().listen(0, '127.0.0.1');
  await once(free, 'listening');
  const { port } = free.address();
  await once(free.close(), 'close');
  await open('connections');
  const dialog = page.getByRole('dialog');
  const warning = dialog.getByText('The link feeders uses this port or address already.');
  await page.getByRole('button', { name: 'Add a link' }).click();
  await dialog.getByLabel('Id', { exact: true }).fill('feeders');
  await dialog.getByLabel('Port', { exact: true }).fill(String(port));
  await dialog.getByRole('button', { name: 'Add the link' }).click();
  await expect(dialog).toBeHidden();

  await page.getByRole('button', { name: 'Add a link' }).click();
  await dialog.getByLabel('Port', { exact: true }).fill(String(port));
  await expect(warning).toBeVisible();
  await dialog.getByLabel('Port', { exact: true }).fill('0');
  await expect(warning).toBeHidden();
});

test.describe('on a link that accepts no new devices', () => {
  test.use({
    site: `version: 1
links:
  - { id: feeders, kind: tcp-server, port: 0 } # the north hall
devices:
  - { id: 1, model: breaker, link: feeders }
`,
  });

  test('an unknown breaker is listed with its bytes and the reason, and can be adopted', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    breakers.report(42);
    await open('connections');
    const peers = page.getByRole('region', { name: 'Unknown peers' });
    await expect(peers).toContainText(/127\.0\.0\.1:\d+.*42.*23 00 00 00 2a 00/);
    await expectAccessible(page);
    await peers.getByRole('button', { name: 'Adopt…' }).click();
    await expect(page.getByLabel('Device id')).toHaveValue('42');
    await page.getByRole('button', { name: 'Add the device' }).click();
    await expect(peers).toContainText('None.');
    breakers.report(42);
    await expect(page.getByRole('row', { name: /^feeders/ })).toContainText('1 / 2');
    expect(gateway.siteFile()).toContain('# the north hall');
  });
});
