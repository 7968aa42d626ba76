import { writeFileSync } from 'node:fs';
import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({ site: BREAKER_SITE });

test('a sign-in link leaves no token in the address, and a wrong one says so', async ({ page, gateway }) => {
  await page.goto(`${gateway.url}/#token=wrong`);
  await expect(page.getByRole('alert')).toContainText(/token/);
  await expectAccessible(page);
  await page.goto(`${gateway.url}/#token=${gateway.token}`);
  await expect(page.getByRole('navigation')).toBeVisible();
  expect(page.url()).not.toContain(gateway.token);
  await page.reload();
  await expect(page.getByRole('navigation')).toBeVisible();
});

test('a gateway that freezes is announced over the whole screen, with old values, until it is back', async ({
  page,
  open,
  gateway,
}) => {
  const breakers = await connectBreakers(await gateway.portOf('feeders'));
  breakers.report(7);
  await open('devices/7');
  const voltage = page.getByRole('row', { name: /^voltage/ });
  await expect(voltage).toContainText(/230\.50 V.*Good/);

  gateway.process.kill('SIGSTOP');
  await expect(page.getByRole('alert').filter({ hasText: 'Gateway lost' })).toBeVisible();
  await expect(voltage).toContainText(/230\.50 V.*Stale\d+ (s|min) ago/);
  await expect(page.getByRole('button', { name: 'switch…' })).toBeDisabled();
  await expect(page.getByText('Online', { exact: true })).toBeHidden();
  await expect(page.getByRole('contentinfo')).not.toContainText('devices online');
  await expectAccessible(page);

  gateway.process.kill('SIGCONT');
  breakers.report(7, 228);
  await expect(voltage).toContainText(/228\.00 V.*Good/);
  await expect(page.getByText('Gateway lost')).toBeHidden();
});

test("ages follow the gateway's clock on a PC whose own is an hour slow", async ({ page, open, gateway }) => {
  await page.clock.setSystemTime(Date.now() - 3_600_000);
  (await connectBreakers(await gateway.portOf('feeders'))).report(7);
  await open('devices/7');
  await expect(page.getByRole('row', { name: /^voltage/ })).toContainText(/Good\d+ s ago/);
});

test('the palette reaches devices and screens, and theme and language are remembered', async ({
  page,
  open,
  gateway,
}) => {
  (await connectBreakers(await gateway.portOf('feeders'))).report(4711);
  await open('devices');
  await expect(page.getByRole('row', { name: /^4711/ })).toBeVisible();
  await page.keyboard.press('Control+k');
  await page.getByRole('dialog').getByRole('combobox').fill('471');
  await expectAccessible(page);
  await page.keyboard.press('Enter');
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('4711');
  await page.keyboard.press('Control+k');
  await page.getByRole('dialog').getByRole('combobox').fill('settings');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('Settings');
  await expectAccessible(page);

  await page.getByRole('button', { name: 'Dark' }).click();
  await page.getByRole('button', { name: '简体中文' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('设置');
  await page.reload();
  await expect(page.getByRole('contentinfo')).toContainText(/设备在线 1 \/ 1.*\d+年\d+月\d+日/);
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  await expect(page.locator('html')).toHaveAttribute('lang', 'zh-CN');
});

test('a mistake made by hand in the site file is shown on every screen', async ({ page, open, gateway }) => {
  await open('devices');
  writeFileSync(gateway.sitePath, BREAKER_SITE.replace('port: 0', 'port: 99999'));
  await expect(page.getByRole('banner')).toContainText(/site file has a mistake.*3.*port/s);
});

test('a screen that fails to load leaves the others working', async ({ page, open }) => {
  await open('devices');
  await page.route(/assets\/trace-[\w-]+\.js/, (route) =>
    route.fulfill({ contentType: 'text/javascript', body: 'console.error = () => {}; throw new Error("broken");' }),
  );
  await page.getByRole('navigation').getByRole('link', { name: 'Trace' }).click();
  await expect(page.getByRole('heading', { name: 'This screen failed' })).toBeVisible();
  await page.getByRole('navigation').getByRole('link', { name: 'Devices' }).click();
  await expect(page.getByRole('heading', { name: 'No devices yet' })).toBeVisible();
});

test.describe('a site in which two ids name one station', () => {
  test.use({
    site: `version: 1
links: [{ id: bus, kind: tcp-server, host: 127.0.0.1, port: 0 }]
models: [{ id: meter, protocol: modbus-tcp, points: [{ name: a, address: "hr:0", type: uint16 }] }]
devices: [{ id: m1, model: meter, link: bus, station: 1 }, { id: m2, model: meter, link: bus }]
`,
  });

  test('opens, with a warning that names both', async ({ page, open }) => {
    await open('devices');
    await expect(page.getByText('"m2" and "m1" name the same station')).toBeVisible();
  });
});
