import { lacksPymodbus, startPymodbus } from '../support/pymodbus.ts';
import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

test.use({ site: BREAKER_SITE });

const button = (page, name) => page.getByRole('button', { name, exact: true });

test('bytes and fields light each other, and a selected frame holds the list until it is resumed', async ({
  page,
  open,
  gateway,
}) => {
  const breakers = await connectBreakers(await gateway.portOf('feeders'));
  await open('trace?direction=in');
  breakers.report(7);
  const rows = page.getByRole('grid', { name: 'Frames' }).getByRole('row', { name: /report/ });
  await rows.click();
  const [bytes, fields] = [page.getByRole('figure', { name: 'Bytes' }), page.getByRole('list', { name: 'Fields' })];

  await fields.getByRole('button', { name: /voltage/ }).hover();
  await expect(bytes.locator('[data-lit]')).toHaveText(['0a', '5a', '00', '00']);
  await bytes.locator('[data-offset="38"]').first().hover();
  await expect(fields.locator('[data-lit]')).toHaveText(/power factor-0\.95/);
  await fields.getByRole('button', { name: /current/ }).focus();
  await expect(bytes.locator('[data-lit]')).toHaveText(['d2', '04', '00', '00']);

  breakers.report(8, 100);
  await expect(page.getByRole('contentinfo')).toContainText('2 of 2 devices online');
  await expectAccessible(page);
  await expect(rows).toHaveCount(1);
  await page.getByRole('button', { name: 'Resume' }).click();
  await expect(rows).toHaveCount(2);

  await page.getByRole('searchbox').fill('10 27 00');
  await expect(rows).toHaveCount(1);
  await page.getByRole('button', { name: 'Export', exact: true }).click();
  const saved = await downloaded(page, () => page.getByRole('menuitem', { name: /JSON lines/ }).click());
  expect(JSON.parse(saved)).toMatchObject({ device: '8', direction: 'in', length: 39 });
});

test("a command's exchange shows its life, and discarded bytes their reason", async ({ page, open, gateway }) => {
  const breakers = await connectBreakers(await gateway.portOf('feeders'));
  breakers.report(7);
  await open('trace');
  const grid = page.getByRole('grid', { name: 'Frames' });
  await expect(grid.getByRole('row', { name: /report/ })).toHaveCount(2);
  await gateway.api('POST', '/api/devices/7/commands/switch');
  breakers.status = undefined;
  await gateway.api('POST', '/api/devices/7/commands/switch', { deadline: '2s' });

  await expect(grid.getByRole('row', { name: /Sent.*No reply in/ })).toBeVisible();
  await grid.getByRole('row', { name: /Sent.*Answered in/ }).click();
  await expect(page.getByRole('list', { name: 'Exchange' }).getByRole('listitem')).toHaveText([
    'Command queued',
    /^Sent after [\d.]+ m?s/,
    /^Answered in [\d.]+ m?s/,
  ]);
  await page.getByRole('button', { name: 'Show the reply' }).click();
  await expect(grid.getByRole('row', { selected: true })).toContainText('Received');

  await page.getByRole('button', { name: 'Resume' }).click();
  breakers.socket.write(Buffer.from('ffffffff00', 'hex'));
  await page.getByRole('button', { name: 'Discarded' }).click();
  await grid
    .getByRole('row', { name: /Discarded/ })
    .first()
    .click();
  await expect(page.getByRole('region', { name: 'Selected frame' })).toContainText(/Why it was discarded.*256/);
});

test("a device's filter shows its discards, a pause survives filters, and a search reaches back", async ({
  page,
  open,
  gateway,
}) => {
  const port = await gateway.portOf('feeders');
  const [own, other] = [await connectBreakers(port), await connectBreakers(port)];
  own.report(7);
  other.report(8);
  await open('trace?device=7');
  const rows = (name) => page.getByRole('grid', { name: 'Frames' }).getByRole('row', { name });
  const filter = page.getByLabel('Device name or id');
  await expect(rows(/Received.*report/)).toHaveCount(1);
  await gateway.api('POST', '/api/devices/7/commands/switch');
  own.socket.write(Buffer.from('ffffffff00', 'hex'));
  await expect(rows(/Discarded/).first()).toBeVisible();
  await filter.fill('8');
  await expect(rows(/Received.*report/)).toContainText('8');
  await expect(rows(/Discarded/)).toHaveCount(0);

  await button(page, 'Pause').click();
  for (let n = 0; n < 3500; n++) other.report(8, 100);
  await expect.poll(async () => (await gateway.api('GET', '/api/trace?limit=1')).lastSeq).toBeGreaterThan(7000);
  await filter.fill('');
  await button(page, 'Received').click();
  await expect(rows(/report/)).toHaveCount(2);

  await button(page, 'All').click();
  await button(page, 'Resume').click();
  await page.getByRole('searchbox').fill('switch');
  await expect(rows(/Sent.*switch.*Answered in/)).toHaveCount(1);
  await expect(page.getByText('Searching older frames')).toBeHidden();
});

test('a Modbus reply shows its points, and devices and links go by their names', async ({ page, open, gateway }) => {
  test.skip(lacksPymodbus(), 'needs pymodbus');
  const server = await startPymodbus({ stations: { 1: { hr: { 0: [2301, 1, 0xffff, 5] } } } });
  try {
    const points = [
      { name: 'ua', label: 'A相电压', address: 'hr:0', type: 'uint16', scale: 0.1, unit: 'V' },
      { name: 'state', address: 'hr:1', type: 'uint16', labels: { 0: 'open', 1: 'closed' } },
      { name: 'ub', address: 'hr:2', type: 'uint16', invalid: 0xffff },
      { name: 'ia', address: 'hr:3', type: 'uint16', unit: 'A', formula: 'value * 40' },
    ];
    const changes = Object.entries({
      links: { id: 'bus', name: '低压母线', kind: 'tcp-client', host: '127.0.0.1', port: server.port },
      models: { id: 'meter', protocol: 'modbus-tcp', points },
      devices: { id: 'm1', name: '1#进线', model: 'meter', link: 'bus' },
    }).map(([section, entry]) => ({ action: 'add', section, entry }));
    await gateway.api('POST', '/api/site/changes', { changes });
    await open('trace');
    await page.getByLabel('Device name or id').fill('1#进线');
    await page.getByRole('searchbox').fill('A相电压');
    await page
      .getByRole('row', { name: /Received 低压母线 1#进线 A相电压 230.1 V, state closed/ })
      .first()
      .click();
    await expect(page.getByRole('region', { name: 'Points' })).toHaveText(
      /^A相电压230.1 VstateclosedubBad: .*ia5 before its formula$/,
    );
  } finally {
    await server.stop();
  }
});
