import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({ site: BREAKER_SITE });

test('of 5,000 devices only the rows in view are drawn and subscribed to, and the keyboard reaches the last', async ({
  page,
  open,
  gateway,
}) => {
  const subscribed: number[] = [];
  page.on('websocket', (socket) =>
    socket.on('framesent', ({ payload }) => {
      const { type, topics, devices } = JSON.parse(String(payload));
      if (type === 'subscribe' && topics.includes('values')) subscribed.push(devices?.length ?? Infinity);
    }),
  );
  await open('devices');
  const breakers = await connectBreakers(await gateway.portOf('feeders'));
  for (let serial = 5000; serial > 0; serial--) breakers.report(serial);
  const grid = page.getByRole('grid', { name: 'Devices' });
  await expect(grid).toHaveAttribute('aria-rowcount', '5001');
  await expect(grid.getByRole('row').nth(2)).toHaveText(/^2Online230\.50 V12\.34 A2,800\.00 W-150\.00 var-0\.95Good/);
  await expectAccessible(page);

  await grid.press('End');
  await expect(grid.getByRole('row', { selected: true })).toContainText(/^5000.*230\.50 V/);
  breakers.report(5000, 199.9);
  await expect(grid.getByRole('row', { selected: true })).toContainText('199.90 V');
  expect(await grid.getByRole('row').count()).toBeLessThan(50);
  expect(subscribed.length).toBeGreaterThan(1);
  expect(Math.max(...subscribed)).toBeLessThan(50);

  await grid.press('ArrowUp');
  await grid.press('Enter');
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('4999');
  await page.goBack();
  await expect(grid.getByRole('row', { selected: true })).toBeInViewport();
  await page.getByRole('searchbox', { name: 'Search devices' }).fill('4711');
  await expect(grid.getByRole('row')).toHaveCount(2);
});

test('a device that drops out turns stale, and keeps its row while the pointer is on the list', async ({
  page,
  open,
  gateway,
}) => {
  const port = await gateway.portOf('feeders');
  const [first, second] = [await connectBreakers(port), await connectBreakers(port)];
  first.report(1);
  second.report(2);
  await open('devices?show=online');
  const rows = page.getByRole('grid', { name: 'Devices' }).getByRole('row');
  await rows.nth(2).hover();

  first.socket.destroy();
  await expect(rows.nth(1)).toContainText(/^1Offline.*230\.50 V.*Stale/);
  await expect(rows.nth(2)).toContainText(/^2Online/);
  await expectAccessible(page);
  await page.getByRole('heading', { level: 1 }).hover();
  await expect(rows).toHaveCount(2);
  await page.getByRole('link', { name: '1 of 2 devices online' }).click();
  await expect(rows.nth(1)).toContainText(/^1Offline/);
});

test('an accepted device is named, tagged and removed, and its name stays text', async ({ page, open, gateway }) => {
  const name = '<b>进线</b> {{x}}';
  (await connectBreakers(await gateway.portOf('feeders'))).report(7);
  await open('devices/7');
  await page.getByRole('button', { name: 'More for 7' }).click();
  await page.getByRole('menuitem', { name: 'Rename or tag' }).click();
  await page.getByRole('textbox', { name: 'Name' }).fill(name);
  await page.getByRole('button', { name: 'Add a tag' }).click();
  await page.getByRole('textbox', { name: 'Tag' }).fill('voltage');
  await page.getByRole('textbox', { name: 'Value' }).fill('A');
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('voltage: is also a point');
  await expectAccessible(page);
  await page.getByRole('textbox', { name: 'Tag' }).fill('room');
  await page.keyboard.press('Enter');

  await expect(page.getByRole('heading', { level: 1 })).toHaveText(name);
  await expect(page.getByRole('button', { name: /^More for/ })).toBeFocused();
  expect(await gateway.api('GET', '/api/devices/7')).toMatchObject({ name, tags: { room: 'A' }, online: true });
  await page.getByRole('button', { name: /^More for/ }).click();
  await page.getByRole('menuitem', { name: 'Remove' }).click();
  await page.getByRole('button', { name: `Remove ${name}` }).click();
  await expect(page.getByRole('heading', { name: 'No devices yet' })).toBeVisible();
  expect(gateway.siteFile()).not.toContain('room');
});
