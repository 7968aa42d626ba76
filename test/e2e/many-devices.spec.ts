import { connect } from 'node:net';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

const LONG =
  'Incomer of the second transformer in the old boiler house, behind the compressor station on the north side';

test.use({
  site: `version: 1
links:
  - { id: in, name: Hall receiver, kind: tcp-server, host: 127.0.0.1, port: 0 }
  - { id: bus, kind: tcp-server, host: 127.0.0.1, port: 0 }
  - { id: cell, kind: tcp-server, host: 127.0.0.1, port: 0, dtu: usr }
models:
  - { id: probe, protocol: json, points: [{ name: t, label: 温度, unit: °C }, { name: h }] }
  - { id: meter, protocol: modbus-rtu, params: { ct: 1 }, points: [{ name: p, address: "ir:0", type: int16, formula: "value * ct" }] }
devices:
  - { id: a, name: "${LONG}", model: probe, link: in, tags: { hall: East, room: "1" } }
  - { id: b, model: probe, link: in, tags: { hall: East, room: "2" } }
  - { id: c, model: probe, link: in, tags: { hall: West } }
  - { id: m1, model: meter, link: bus, station: 1 } # the first meter
alarms:
  - { id: hot, model: probe, point: t, above: 50 }
`,
});

const click = (scope, name) => scope.getByRole('button', { name, exact: true }).click();
const cell = (page, label) => page.getByLabel(label, { exact: true });
const ids = (page) => page.getByRole('grid', { name: 'Devices' }).locator('[role=gridcell]:first-child');

const sockets = [];
test.afterEach(() => {
  for (const socket of sockets.splice(0)) socket.destroy();
});

async function report(gateway, readings) {
  const socket = connect(await gateway.portOf('in'), '127.0.0.1');
  sockets.push(socket);
  for (const [device, t] of Object.entries(readings))
    await new Promise((resolve) => socket.once('data', resolve).write(`${JSON.stringify({ device, t, h: 1 })}\n`));
}

test('the list has a tree, chosen columns, an order by value, marks and an export', async ({ page, open, gateway }) => {
  await report(gateway, { a: 9, b: 80.5, c: -3 });
  await gateway.api('PUT', '/api/devices/m1/lockout', { note: 'Cable work' });
  await open('devices');
  await expect(page.getByRole('row', { name: /^b / })).toContainText('> 50');
  await expect(page.getByRole('row', { name: /^m1 / })).toContainText('Locked out');
  await click(page, 'Tree and columns');
  for (const name of ['hall', 'room', 'Link', '温度']) await page.getByRole('checkbox', { name, exact: true }).check();
  await expectAccessible(page);
  await click(page, 'Apply');
  await click(page, '温度');
  await expect(ids(page)).toHaveText(['c', 'a', 'b', 'm1']);
  await click(page, '温度');
  await expect(ids(page)).toHaveText(['b', 'a', 'c', 'm1']);

  await page.reload();
  const tree = page.getByRole('region', { name: 'Devices by tag' });
  await tree.getByRole('button', { name: /^East/ }).click();
  await expect(ids(page)).toHaveText(['b', 'a']);
  await expectAccessible(page);
  const csv = await downloaded(page, () => click(page, 'Export'));
  expect(csv).toMatch(/Tag: room.*温度 \(°C\)\r\nb,,probe,in,,East,2,Online,.*> 50.*,80\.5\r\na,/);
  await tree.getByRole('button', { name: /^No hall/ }).click();
  await expect(ids(page)).toHaveText(['m1']);
  await open('devices?q=receiver');
  await expect(ids(page)).toHaveText(['a', 'b', 'c']);
});

test('devices are pasted, filled and imported in the grid, and saved together', async ({ page, open, gateway }) => {
  await report(gateway, { c: 1 });
  await gateway.api('DELETE', '/api/devices/c');
  await open('devices');
  await page.getByRole('link', { name: 'Edit many' }).click();
  await cell(page, 'Id of row 3').evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', 'm1\tMain\tMETER\tbus\t\t7\nm2\tSpare\tmeter\tbus\t\t999\n');
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  });
  await expect(cell(page, 'Station of row 4')).toHaveAttribute('aria-invalid', 'true');
  await cell(page, 'Station of row 4').fill('2');
  await expect(cell(page, 'Parameter: ct of row 4')).toHaveAttribute('placeholder', '1');
  await cell(page, 'Parameter: ct of row 4').fill('40');
  const list = '设备清单\n设备编号;型号;链路;Hall;Floor\nc;probe;in;West;3\nb;;;North;\n';
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'list.csv', mimeType: 'text/csv', buffer: Buffer.from(list) });
  await page.getByLabel('Read Floor as').selectOption('tags.Floor');
  await expectAccessible(page);
  await click(page, 'Put in the grid (2)');
  await page.getByRole('searchbox').fill('meter');
  await click(page, 'Fill a column');
  await cell(page, 'Column').selectOption('every');
  await cell(page, 'Value').fill('5s');
  await click(page, 'Fill the rows shown (2)');
  await page.getByRole('searchbox').fill('');
  // Someone else edits another cell of the same device meanwhile.
  const changes = [{ action: 'patch', section: 'devices', id: 'b', settings: { tags: { hall: 'East', room: '9' } } }];
  await gateway.api('POST', '/api/site/changes', { changes });
  await expect(cell(page, 'Tag: room of row 2')).toHaveValue('9');
  await expectAccessible(page);

  await click(page, 'Save…');
  await expect(page.getByRole('dialog')).toContainText(
    /New: 2\. Changed: 2.*m1: Station 1 → 7.*had this id: c.*inherits/,
  );
  await click(page, 'Save the devices');
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  expect(gateway.siteFile()).toMatch(/id: m1.*station: 7.*every: 5s.*# the first meter/);
  expect(gateway.siteFile()).toMatch(/id: m2.*ct: 40/s);
  expect(await gateway.api('GET', '/api/devices')).toMatchObject([
    { id: 'a' },
    { id: 'b', model: 'probe', tags: { hall: 'North', room: '9' } },
    { id: 'm1', name: 'Main' },
    { id: 'm2', name: 'Spare' },
    { id: 'c', tags: { hall: 'West', Floor: '3' } },
  ]);
});

test('a device is moved behind a DTU, and then to a model that has no stations', async ({ page, open, gateway }) => {
  const move = async (choose) => {
    await click(page, 'More for m1');
    await page.getByRole('menuitem', { name: 'Move' }).first().click();
    await choose(page.getByRole('dialog'));
    await click(page, 'Move');
    await expect(page.getByRole('dialog')).toBeHidden();
  };
  await open('devices/m1');
  await move(async (dialog) => {
    await cell(dialog, 'Link').selectOption('cell');
    await cell(dialog, 'DTU').fill('0042');
    await cell(dialog, 'Station').fill('3');
    await expectAccessible(page);
  });
  expect(gateway.siteFile()).toMatch(/id: m1, model: meter, link: cell, station: 3, dtu: "?0042/);
  await move(async (dialog) => {
    await cell(dialog, 'Link').selectOption('in');
    await cell(dialog, 'Model').selectOption('probe');
    await expect(dialog).toContainText('Its readings so far stay with the model meter');
  });
  expect(gateway.siteFile()).toContain('{ id: m1, model: probe, link: in }');
});

test('a long name leaves Online in view, and a phone shows a value with its quality', async ({
  page,
  open,
  gateway,
}) => {
  await report(gateway, { a: 21.5 });
  await open('devices/a');
  for (const width of [1366, 390]) {
    await page.setViewportSize({ width, height: 768 });
    const online = page.getByRole('main').getByText('Online', { exact: true });
    await expect(online).toBeInViewport({ ratio: 1 });
    await online.click({ trial: true });
    const row = page.getByRole('row', { name: /温度/ });
    for (const text of ['21.5', 'Good']) await expect(row.getByText(text)).toBeInViewport({ ratio: 1 });
  }
});
