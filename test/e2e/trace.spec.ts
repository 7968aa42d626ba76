import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

test.use({ site: BREAKER_SITE });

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
  await expect(fields.locator('[data-lit]')).toHaveText(/powerFactor-0\.95/);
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
