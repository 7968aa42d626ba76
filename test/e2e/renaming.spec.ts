import { connect } from 'node:net';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({
  site: `version: 1
links:
  - { id: in, kind: tcp-server, host: 127.0.0.1, port: 0 }
models:
  - id: meter
    protocol: json
    points: [{ name: a, unit: A }, { name: b, unit: V }, { name: c }]
  - id: relay
    protocol: modbus-tcp
    points: [{ name: x, address: "hr:0", type: uint16 }, { name: y, address: "hr:2", type: uint16 }]
  - id: box
    protocol: frames
    framing: { kind: fixed, length: 2 }
    reports: [{ name: data, fields: [{ name: id, type: uint8, role: device }, { name: state, type: uint8 }] }]
    commands: [{ name: open, fields: [{ hex: "0102" }], feedback: { point: state, value: 0 } }]
devices:
  - { id: m1, name: Main meter, model: meter, link: in }
alarms:
  - { id: high, model: meter, point: a, above: 100 }
`,
});

const click = (scope, name) => scope.getByRole('button', { name, exact: true }).click();
const cell = (page, label) => page.getByLabel(label, { exact: true });
const change = (gateway, ...changes) => gateway.api('POST', '/api/site/changes', { changes });

test('two points swap names and one gets a label, and history and the rule follow', async ({ page, open, gateway }) => {
  const { links } = await gateway.api('GET', '/api/health');
  const socket = connect(links[0].port, '127.0.0.1');
  await new Promise((resolve) => socket.once('data', resolve).write('{"device":"m1","a":1,"b":230}\n'));
  socket.destroy();

  await open('models/meter');
  await cell(page, 'Name of row 1').fill('');
  await cell(page, 'Name of row 1').pressSequentially('b');
  await cell(page, 'Name of row 2').fill('a');
  await cell(page, 'Label of row 1').fill('A相电流(A)');
  await click(page, 'Save');
  const dialog = page.getByRole('dialog');
  await expect(dialog.getByLabel('a → b')).toBeChecked();
  await expect(dialog.getByLabel('b → a')).toBeChecked();
  await expectAccessible(page);
  await click(dialog, 'Save');
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  await expect(cell(page, 'Path of row 1')).toHaveValue('a');
  expect((await gateway.api('GET', '/api/devices/m1/history')).rows).toMatchObject([{ b: 1, a: 230 }]);
  expect(gateway.siteFile()).toContain('point: b, above: 100');
  await open('devices/m1');
  await expect(page.getByRole('row', { name: /A相电流\(A\)/ })).toContainText('1 A');
});

test('a field renamed in the designer keeps its stored name, and feedback follows', async ({ page, open, gateway }) => {
  await open('designer/box');
  await page.getByRole('button', { name: /^state/ }).click();
  await cell(page, 'Field name').fill('position');
  await click(page, 'Save…');
  await expect(page.getByLabel('state → position')).toBeChecked();
  await click(page.getByRole('dialog'), 'Save');
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  expect(gateway.siteFile()).toMatch(/point: position.*storedAs: \{ position: state \}/s);
});

test('what uses a point, a model, a device or a link is listed before its removal', async ({ page, open }) => {
  const dialog = page.getByRole('dialog');
  await open('models/meter');
  await click(page, 'Remove row 1');
  await click(page, 'Save');
  await expect(dialog).toContainText(/a is removed, but is used by.*Alarm rules: high/);
  await click(dialog, 'Cancel');
  await click(page, 'Undo');

  await open('models');
  await click(page, 'More for meter');
  await page.getByRole('menuitem', { name: 'Remove' }).click();
  await expect(dialog).toContainText(/Devices: Main meter.*Alarm rules: high/);
  await click(dialog, 'Cancel');

  await open('devices/m1');
  await click(page, 'More for Main meter');
  await page.getByRole('menuitem', { name: 'Remove' }).click();
  await expect(dialog).toContainText('Nothing else uses it');
  await click(dialog, 'Cancel');

  await open('connections');
  await click(page, 'More for in');
  await page.getByRole('menuitem', { name: 'Remove' }).click();
  await expect(dialog).toContainText('Devices: Main meter');
});

test('an edit made elsewhere is kept, or replaced only on request, and a reload asks first', async ({
  page,
  open,
  gateway,
}) => {
  const points = (x, y) => [
    { name: 'x', address: 'hr:0', type: 'uint16', ...x },
    { name: 'y', address: 'hr:2', type: 'uint16', ...y },
  ];
  const elsewhere = (x, y) =>
    change(gateway, { action: 'patch', section: 'models', id: 'relay', settings: { points: points(x, y) } });
  const saved = async () =>
    (await gateway.api('GET', '/api/models')).find(({ id }) => id === 'relay').points.map(({ unit }) => unit);
  await open('models/relay');
  await cell(page, 'Unit of row 1').fill('kW');
  const asked = page.waitForEvent('dialog');
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await (await asked).dismiss();

  await elsewhere({}, { unit: 'V' });
  await expect(page.getByText('changed elsewhere')).toBeVisible();
  await click(page, 'Save');
  await expect(cell(page, 'Unit of row 2')).toHaveValue('V');
  expect(await saved()).toEqual(['kW', 'V']);

  await cell(page, 'Unit of row 1').fill('MW');
  await elsewhere({ unit: 'W' }, { unit: 'V' });
  await expect(page.getByText('changed elsewhere')).toBeVisible();
  await click(page, 'Save');
  const dialog = page.getByRole('dialog');
  await click(dialog, 'Save');
  await expect(dialog.getByRole('alert').last()).toContainText('changed elsewhere');
  expect(await saved()).toEqual(['W', 'V']);
  await dialog.getByLabel('Replace those changes with mine').check();
  await click(dialog, 'Save');
  await expect.poll(saved).toEqual(['MW', 'V']);
});

test('a pasted FLOAT32 is a float32, and a row with a new name and address starts afresh', async ({
  page,
  open,
  gateway,
}) => {
  await open('models/relay');
  await cell(page, 'Name of row 1').evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', 'flow\thr:8\tFLOAT32\tcdab\n');
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  });
  await click(page, 'Save');
  await expect(page.getByLabel('x → flow')).not.toBeChecked();
  await click(page.getByRole('dialog'), 'Save');
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  expect(gateway.siteFile()).toMatch(/name: flow.*type: float32, order: CDAB/);
  expect(gateway.siteFile()).not.toContain('storedAs');
});
