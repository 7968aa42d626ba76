// Trends, the history table and Analysis for a site in China, seen from a browser in UTC.
import { parse } from 'csv-parse/sync';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

const LONG = 'Feeder of the second compressor hall, north side, behind the old boiler house';
test.use({
  site: `version: 1
zone: Asia/Shanghai
links: [{ id: web, kind: http, port: 0 }]
models:
  - id: meter
    protocol: json
    points:
      - { name: p, label: 有功功率, unit: kW, decimals: 1 }
      - { name: closed, label: Position, type: bool, labels: { 0: open, 1: closed } }
devices:
  - { id: m1, name: 1#进线, model: meter, link: web }
  - { id: m2, name: "${LONG}", model: meter, link: web }
alarms:
  - { id: high, model: meter, point: p, above: 801 }
  - { id: higher, model: meter, point: p, above: 802 }
`,
});

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
/** The midnight in China before last. */
const midnight = Math.floor((Date.now() + 8 * HOUR) / DAY - 1) * DAY - 8 * HOUR;
const day = new Date(midnight + 8 * HOUR).toISOString().slice(0, 10);
const iso = (minutes) => new Date(midnight + minutes * MINUTE).toISOString();
const button = (page, name) => page.getByRole('button', { name, exact: true });
const legendOf = (page) => page.getByRole('list', { name: 'Legend' });
const pen = (point, ...devices) => ({ model: 'meter', point, ...(devices.length > 0 && { by: 'device', devices }) });
const trend = (pens, from = iso(-10), to = iso(10)) =>
  `trends?${new URLSearchParams({ pens: JSON.stringify(pens), from, to })}`;

async function post(gateway, readings) {
  const url = `http://127.0.0.1:${await gateway.portOf('web')}/`;
  expect((await fetch(url, { method: 'POST', body: JSON.stringify(readings) })).status).toBe(200);
}

/** Each second of the twenty minutes around midnight: 700.1 kW, and 87 kW on a feeder that opens once. */
test.beforeEach(async ({ gateway }) => {
  for (const start of [-600, -300, 0, 300]) {
    const seconds = Array.from({ length: 300 }, (_, index) => start + index);
    await post(
      gateway,
      seconds.flatMap((second) => [
        { device: 'm1', at: iso(second / 60), p: Math.fround(700.1), closed: true },
        { device: 'm2', at: iso(second / 60), p: 87, closed: second < 301 },
      ]),
    );
  }
});

test('a sum adds devices and not time, and a period that is not over goes on filling', async ({
  page,
  open,
  gateway,
}) => {
  await open(trend([pen('p')], iso(-720), iso(720)));
  await page.getByLabel('Function').selectOption('Sum of devices');
  await expect(legendOf(page)).toContainText('min 787.1 kWmax 787.1 kW');
  const plain = await gateway.api(
    'GET',
    `/api/models/meter/trend?point=p&fn=sum&every=1m&device=m2&from=${iso(0)}&to=${iso(1)}`,
  );
  expect(plain.series[0].rows[0].value).toBe(60 * 87);

  const around = (minutes) => new Date(Date.now() + minutes * MINUTE).toISOString();
  await post(gateway, { device: 'm1', p: 5 });
  await open(trend([pen('p', 'm1')], around(-5), around(5)));
  await expect(legendOf(page)).toContainText('max 5.0 kW');
  await post(gateway, { device: 'm1', p: 9 });
  await expect(legendOf(page)).toContainText('max 9.0 kW');

  await open(`${trend([pen('p')], around(-5), around(5))}&fn=sum`);
  await expect(page.getByText('the sum lacks devices')).toBeVisible();
  await button(page, 'Period…').click();
  await button(page, 'The last N minutes').click();
  await page.getByLabel('Minutes').fill('17');
  await button(page, 'Show this period').click();
  await expect(page).toHaveURL(/last=1020000/);
});

test('a position has its words, nothing is cut or overlaps, and the chart prints whole', async ({ page, open }) => {
  await open(trend([pen('p', 'm1'), pen('p', 'm2'), pen('closed', 'm2')]));
  await expect(page.locator('.recharts-wrapper').getByText(/^(open|closed)$/)).toHaveText(['open', 'closed']);
  const chart = page.getByRole('slider', { name: 'Trend' });
  await chart.hover({ position: { x: (await chart.boundingBox()).width * (901 / 1200), y: 50 } });
  await expect(chart).toHaveAttribute('aria-valuetext', /00:05:0\d: .*Position (open|closed)$/);
  await expect(page.locator('[data-line]').last()).toHaveAttribute('d', /^M[^ML]+$/);

  await expect(page.locator('[data-limit]')).toHaveCount(2);
  const [upper, lower] = await Promise.all((await page.locator('[data-limit]').all()).map((one) => one.boundingBox()));
  expect(upper.y + upper.height).toBeLessThanOrEqual(lower.y);
  const cut = (list) =>
    [list, ...list.querySelectorAll('span')].filter(
      (one) => one.scrollWidth > one.clientWidth || one.scrollHeight > one.clientHeight + 1,
    ).length;
  expect(await legendOf(page).evaluate(cut)).toBe(0);

  await legendOf(page).getByRole('button', { name: '1#进线' }).click();
  await button(page, 'Remove 有功功率').first().click();
  await expect(legendOf(page).getByRole('button', { pressed: true })).toHaveCount(2);

  await page.emulateMedia({ media: 'print' });
  await page.setViewportSize({ width: 700, height: 1000 });
  const drawing = await page.locator('.recharts-wrapper > svg').boundingBox();
  expect(drawing.x + drawing.width).toBeLessThanOrEqual(700);
  expect(drawing.height).toBeGreaterThan(200);
  expect((await legendOf(page).boundingBox()).y).toBeGreaterThanOrEqual(drawing.y + drawing.height);
  await expect(button(page, 'Add points')).toBeHidden();
});

test("the history table and its export are on the site's clock, with names and units", async ({ page, open }) => {
  await open(trend([pen('p', 'm1', 'm2'), pen('closed', 'm1')]));
  await button(page, 'Table').click();
  const rows = page.getByRole('grid', { name: 'Stored readings' }).getByRole('row');
  await expect(rows.nth(1)).toHaveText(`${day} 00:09:59.0001#进线700.1 kWclosed`);
  await expect(page.getByText('Only a part is shown')).toBeVisible();
  const [headings, ...lines] = parse(await downloaded(page, () => button(page, 'Export the readings').click()), {
    bom: true,
  });
  expect(headings).toEqual(['Time (Asia/Shanghai)', 'Device', 'Device id', '有功功率 (kW)', 'Position']);
  expect(lines).toHaveLength(2400);
  expect(lines[1200]).toEqual([`${day} 00:00:00`, '1#进线', 'm1', '700.1', 'closed']);

  await open('devices/m2');
  await button(page, 'Show the readings').click();
  await button(page, 'Period…').click();
  await page.getByLabel('From', { exact: true }).fill(`${day}T00:05`);
  await page.getByLabel('To', { exact: true }).fill(`${day}T00:05:02`);
  await button(page, 'Show this period').click();
  await expect(rows).toHaveText([/^Time/, `${day} 00:05:01.00087.0 kWopen`, `${day} 00:05:00.00087.0 kWclosed`]);
  await expectAccessible(page);
});

test("Analysis cuts days on the site's clock, and sorts and charts a result by device", async ({
  page,
  open,
  gateway,
}) => {
  await open('analysis');
  const rows = page.getByRole('grid', { name: 'Query result' }).getByRole('row');
  await page.getByLabel('Time range').selectOption('The last N minutes');
  await page.getByLabel('Minutes').fill('4000');
  await expect(page.getByRole('checkbox', { name: '有功功率' })).toBeChecked();
  await page.getByLabel('Time window').selectOption('1 d');
  await button(page, 'Run query').click();
  await expect(rows.nth(2)).toHaveText(`${day} 00:00:00.0001#进线 (m1)700.1`);

  await page.getByLabel('Time window').selectOption('Whole range');
  await button(page, 'Run query').click();
  await expect(rows).toHaveCount(3);
  await button(page, '有功功率 (kW) Average').click();
  await expect(rows.nth(1)).toHaveText(`${LONG} (m2)87`);
  await button(page, 'Chart').click();
  await expect(page.getByRole('table', { name: /有功功率/ }).getByRole('row')).toHaveText([/m2\)87$/, /m1\)700.1$/]);
  await button(page, 'Table').click();

  const sql = `SELECT count(*) FROM meter WHERE ts >= '${day} 00:00'`;
  await page.getByRole('tab', { name: 'SQL editor' }).click();
  await page.getByRole('textbox', { name: 'SQL' }).fill(sql);
  await button(page, 'Run query').click();
  await expect(rows.nth(1)).toHaveText('1200');
  expect((await gateway.api('POST', '/api/query', { sql })).rows).toEqual([['0']]);

  await gateway.api('POST', '/api/queries', { name: 'in-utc', sql: `${sql} ` });
  await button(page, 'Saved queries').click();
  await page.getByRole('button', { name: /^in-utc/ }).click();
  await button(page, 'Discard it').click();
  await button(page, 'Run query').click();
  await expect(rows.nth(1)).toHaveText('0');
});

test('unsaved SQL is not discarded unasked, and the next user finds none of it', async ({ page, open, gateway }) => {
  await open('analysis');
  const editor = page.getByRole('textbox', { name: 'SQL' });
  const tab = (name) => page.getByRole('tab', { name }).click();
  await tab('SQL editor');
  await editor.fill('SELECT 42');
  await button(page, 'Run query').click();
  await expect(page.getByText('Rows: 1')).toBeVisible();
  await tab('Query builder');
  await button(page, 'Edit as SQL').click();
  await button(page.getByRole('dialog'), 'Cancel').click();
  await tab('SQL editor');
  const asked = page.waitForEvent('dialog');
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await (await asked).dismiss();
  await expect(editor).toHaveText('SELECT 42');

  await page.getByRole('button', { name: /^Signed in as/ }).click();
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await button(page.getByRole('dialog'), 'Sign out').click();
  await expect(page.getByRole('heading', { name: 'Sign in to Switchyard' })).toBeVisible();
  await page.goto(`${gateway.url}/#token=${gateway.token}`);
  await open('analysis');
  await expect(page.getByText('No result yet')).toBeVisible();
  await tab('SQL editor');
  await expect(editor).toContainText('Write a SELECT');
});
