import { lacksMosquitto, startMosquitto } from '../support/mosquitto.ts';
import { lacksRedis, startRedis } from '../support/redis.ts';
import { startDouble } from '../support/tdengine-double/index.ts';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

test.use({
  site: `version: 1
links:
  - { id: sensors, kind: http, host: 127.0.0.1, port: 0, accept: probe }
models:
  - { id: probe, protocol: json, points: [{ name: note, type: string }] }
`,
});

async function report(gateway, note) {
  const url = `http://127.0.0.1:${await gateway.portOf('sensors')}/`;
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ device: 'p1', note }) });
  expect(response.ok).toBe(true);
}

async function beginAdding(page, kind, url) {
  await page.getByRole('button', { name: 'Add a sink' }).click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Kind').selectOption(kind);
  await dialog.getByLabel('Address').fill(url);
  return dialog;
}

const rowOf = (page, name) => page.getByRole('table', { name: 'Sinks' }).getByRole('row', { name });

test('a Redis sink is tested, added, paused, outlives an outage and is removed', async ({ page, open, gateway }) => {
  test.skip(lacksRedis);
  const redis = await startRedis({ password: 'open-sesame' });
  try {
    await report(gateway, 'first');
    await open('storage');
    await expect(page.getByText('Readings are kept on this PC only')).toBeVisible();
    const dialog = await beginAdding(page, 'Redis', redis.url);
    await dialog.getByRole('button', { name: 'Test the connection' }).click();
    await expect(dialog.getByRole('alert')).toContainText('it asks for a password');
    await dialog.getByLabel('Password').fill('open-sesame');
    await expect(dialog.getByRole('alert')).toBeHidden();
    await dialog.getByRole('button', { name: 'Test the connection' }).click();
    await expect(dialog.getByText('The connection works')).toBeVisible();
    await dialog.getByLabel('Maximum length').fill('many');
    await dialog.getByRole('button', { name: 'Add the sink' }).click();
    await expect(dialog.getByLabel('Maximum length')).toHaveAttribute('aria-invalid', 'true');
    await expectAccessible(page);
    await dialog.getByLabel('Maximum length').fill('500');
    await dialog.getByRole('button', { name: 'Add the sink' }).click();

    const row = rowOf(page, 'redis');
    await expect(row).toContainText('Delivering');
    await expect.poll(() => redis.read('readings')).toMatchObject([{ values: { note: 'first' } }]);
    expect(gateway.siteFile()).toContain('maxLength: 500');
    expect(gateway.siteFile()).not.toContain('open-sesame');

    await row.getByRole('button', { name: 'Pause redis' }).click();
    await expect(row).toContainText('Paused');
    await report(gateway, 'second');
    await expect(row.getByRole('cell').nth(2)).toHaveText('1');
    await redis.stop();
    await row.getByRole('button', { name: 'Resume redis' }).click();
    await expect(row).toContainText('refused the connection');
    await row.getByRole('button', { name: 'Edit redis' }).click();
    await dialog.getByLabel('Stream').fill('later');
    const elsewhere = { action: 'patch', section: 'sinks', id: 'redis', settings: { timeout: '9s' } };
    await gateway.api('POST', '/api/site/changes', { changes: [elsewhere] });
    await dialog.getByRole('button', { name: 'Save' }).click();
    await expect(page.getByRole('table', { name: 'Incidents' })).toContainText('Address changed');
    expect(gateway.siteFile()).toContain('timeout: 9s');
    await expectAccessible(page);
    await redis.start();
    await expect.poll(() => redis.read('later'), { timeout: 20_000 }).toMatchObject([{ values: { note: 'second' } }]);

    await row.getByRole('button', { name: 'More for redis' }).click();
    await page.getByRole('menuitem', { name: 'Remove' }).click();
    await dialog.getByRole('button', { name: 'Remove redis' }).click();
    await expect(page.getByText('Readings are kept on this PC only')).toBeVisible();
  } finally {
    await redis.close();
  }
});

test('a reading that the broker will never take is shown, exported and cleared', async ({ page, open, gateway }) => {
  test.skip(lacksMosquitto);
  const broker = await startMosquitto({ config: ['max_packet_size 300'] });
  try {
    await report(gateway, '<b>long</b> '.repeat(20));
    await open('storage');
    const dialog = await beginAdding(page, 'MQTT', broker.url);
    await dialog.getByRole('button', { name: 'Add the sink' }).click();
    await page.getByRole('button', { name: 'Set aside by mqtt: 1' }).click();
    await expect(dialog.getByRole('row', { name: 'larger than the broker takes' })).toContainText('<b>long</b>');
    await expectAccessible(page);
    const csv = await downloaded(page, () => dialog.getByRole('button', { name: 'Export CSV' }).click());
    expect(csv).toMatch(/\r\n1,[^,]+,probe,p1,.*larger than the broker takes/);
    await dialog.getByRole('button', { name: 'Close', exact: true }).click();
    await page.getByRole('button', { name: 'More for mqtt' }).click();
    await page.getByRole('menuitem', { name: 'Clear its incidents' }).click();
    await dialog.getByRole('button', { name: 'Clear its incidents' }).click();
    await expect(rowOf(page, 'mqtt').getByRole('cell').nth(4)).toHaveText('0');
  } finally {
    await broker.close();
  }
});

test('a TDengine sink is added, and retention is edited', async ({ page, open, gateway }) => {
  const server = await startDouble();
  try {
    await report(gateway, 'first');
    await open('storage');
    const dialog = await beginAdding(page, 'TDengine', `${server.url}, ${server.url}/`);
    await dialog.getByLabel('Database').fill('plant');
    await dialog.getByRole('button', { name: 'Add the sink' }).click();
    await expect(rowOf(page, 'tdengine')).toContainText('Delivering');
    await expect.poll(() => gateway.api('GET', '/api/sinks')).toMatchObject([{ seq: 1, setAside: 0 }]);

    await page.getByRole('button', { name: 'Edit retention' }).click();
    await dialog.getByLabel('Keep for').fill('90');
    await dialog.getByRole('button', { name: 'Save' }).click();
    await expect(dialog.getByRole('alert')).toContainText('with its unit');
    await dialog.getByLabel('Keep for').fill('90d');
    await dialog.getByRole('button', { name: 'Save' }).click();
    await page.getByRole('button', { name: 'Keep only 90 days, up to 50GB' }).click();
    await expect(page.getByRole('region', { name: 'Local history' })).toContainText('90 days');
    expect(gateway.siteFile()).toContain('keep: 90d');
  } finally {
    await server.close();
  }
});
