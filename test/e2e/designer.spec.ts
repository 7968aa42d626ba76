import { readFileSync } from 'node:fs';
import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const input = (page, name) => page.getByLabel(name, { exact: true });
const byte = (page, offset) => page.getByRole('option', { name: `Byte ${offset}:` });
const row = (page, name) => page.getByRole('row', { name: new RegExp(`^${name} `) });

async function nameBytes(page, first, last, kind, settings = {}) {
  await byte(page, first).click();
  await byte(page, last).click({ modifiers: ['Shift'] });
  await page
    .getByRole('region', { name: 'Selection' })
    .getByRole('button', { name: new RegExp(`^${kind} `) })
    .click();
  await expect(input(page, 'Field name')).toBeFocused();
  for (const [label, value] of Object.entries(settings)) await input(page, label).fill(value);
}

test.describe('an unknown breaker', () => {
  test.use({ site: BREAKER_SITE.replace(', accept: breaker', '') });

  test('is defined in the console alone, and is then read, acknowledged and switched', async ({
    page,
    open,
    gateway,
  }) => {
    test.slow();
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    const answers = [];
    breakers.socket.on('data', (bytes) => answers.push(bytes.toString('hex')));
    await open('trace');
    for (const [index, volts] of [230.5, 229.75, 231.02].entries()) {
      breakers.report(7, volts);
      await expect(page.getByRole('row', { name: /Discarded/ })).toHaveCount(index + 1);
    }
    await page
      .getByRole('row', { name: /Discarded/ })
      .first()
      .click();
    await button(page, 'Design a model').click();
    await expect(page.getByRole('radio', { name: /length field Bytes 0–3 · Low byte first/ })).toBeChecked();
    await expectAccessible(page);
    await button(page, 'Go on to name the bytes').click();

    await byte(page, 4).dragTo(byte(page, 11));
    await page.getByRole('button', { name: /^Device id / }).click();
    await expect(row(page, 'serial')).toContainText('uint64');
    await nameBytes(page, 12, 19, 'Message id');
    await nameBytes(page, 20, 20, 'Message type');
    await nameBytes(page, 21, 24, 'Value', { 'Field name': 'voltage', Scale: '0.01', Unit: 'V' });
    await expect(row(page, 'voltage').getByRole('cell')).toHaveText(['230.5 V', '229.75 V', '231.02 V', '']);
    await nameBytes(page, 37, 38, 'Value', { 'Field name': 'powerFactor', Scale: '0.01' });
    await nameBytes(page, 25, 28, 'Value', { 'Field name': 'current', Scale: '0.01', Unit: 'A' });
    await nameBytes(page, 29, 32, 'Value', { 'Field name': 'activePower', Scale: '0.01', Unit: 'W' });
    await nameBytes(page, 33, 36, 'Value', { 'Field name': 'reactivePower', Scale: '0.01', Unit: 'var' });
    await expect(row(page, 'reactivePower')).toContainText('-150 var');
    await expect(page.getByText('3 of 3 samples fit')).toBeVisible();
    await expectAccessible(page);

    await button(page, 'Add a reply').click();
    await input(page, 'Type').selectOption('int32');
    await input(page, 'On success').fill('8');
    await input(page, 'If not stored').fill('-1');
    await expect(row(page, 'status').getByRole('cell')).toHaveText(['8', '-1', '']);

    await button(page, 'Add a command').click();
    await input(page, 'Message name').fill('switch');
    await input(page, 'Its type').fill('2');
    await page.getByLabel('It toggles').check();
    await button(page, 'Add a reply').click();
    await input(page, 'Type').selectOption('int32');
    await input(page, 'On success').fill('8');

    await button(page, 'Save…').click();
    await input(page, 'Name').fill('my-breaker');
    await expect(input(page, 'Take such devices on the link')).toHaveValue('feeders');
    await button(page, 'Save').click();
    await expect(page.getByRole('heading', { name: 'my-breaker' })).toBeVisible();

    breakers.report(7, 228.25);
    await expect
      .poll(() => answers)
      .toEqual(['15000000 0700000000000000 0400000000000000 01 08000000'.replaceAll(' ', '')]);
    expect((await gateway.api('GET', '/api/devices/7/history')).rows).toMatchObject([
      { voltage: 228.25, current: 12.34, activePower: 2800, reactivePower: -150, powerFactor: -0.95 },
    ]);
    await open('devices/7');
    await expect(page.getByText('228.25').first()).toBeVisible();
    await button(page, 'switch…').click();
    await button(page, 'Send switch to 7').click();
    await expect(page.getByText('Confirmed: switch').first()).toBeVisible();
    expect(breakers.switched).toEqual([7]);

    await open('models');
    await page.reload();
    await page.getByRole('link', { name: 'my-breaker' }).click();
    await expect(row(page, 'voltage')).toContainText('228.25 V');
    await row(page, 'voltage').getByRole('button').click();
    await input(page, 'Scale').fill('0.1');
    await button(page, 'Save…').click();
    await button(page, 'Save').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    expect(gateway.siteFile()).toMatch(/name: voltage, type: int32, scale: 0\.1,/);
  });

  test('offers its bytes, which are selected by keyboard', async ({ page, open, gateway }) => {
    (await connectBreakers(await gateway.portOf('feeders'))).report(7);
    await open('designer');
    await button(page, 'Use its bytes').click();
    await button(page, 'Go on to name the bytes').press('Enter');
    await page.getByRole('listbox', { name: 'Bytes' }).focus();
    for (const key of ['End', 'Shift+ArrowLeft']) await page.keyboard.press(key);
    await expect(page.getByRole('heading', { name: 'What are bytes 37–38?' })).toBeVisible();
    await expectAccessible(page);
    await page.getByRole('button', { name: /^Value / }).press('Enter');
    await expect(row(page, 'value')).toContainText('-95');
  });
});

test('pasted lines give their checksum, a mistake is named, and Undo takes it back', async ({ page, open }) => {
  await open('designer');
  const samples = page.getByLabel('Frames that the device sent');
  await samples.fill(
    '$WX,roof-1,17,21.5,48,NE*32\n$WX,roof-1,18,21.5,48,NE*3D\n$WX,roof-1,19,21.6,48,NE*3F\n$PX,roof-1,17,21.5,48,NE*35',
  );
  await expect(page.getByRole('alert')).toContainText('line 1: "$WX" is not hex');
  await button(page, 'Text').click();
  await expect(input(page, 'Checksum').locator(':checked')).toContainText('xor8, from byte 1');
  await button(page, 'Go on to name the bytes').click();
  await nameBytes(page, 1, 2, 'Message type');
  await nameBytes(page, 14, 17, 'Value', { 'Field name': 'temperature' });
  await expect(row(page, 'temperature').getByRole('cell')).toHaveText(['21.5', '21.5', '21.6', '']);
  await button(page, 'Ignore the rest').click();
  await expect(page.getByText('3 of 4 samples fit')).toBeVisible();
  await input(page, 'Scale').fill('0');
  await expect(page.getByText('report › temperature › scale: cannot be 0')).toBeVisible();
  await button(page, 'Undo').click();
  await button(page, 'Type PX').click();
  await page.getByRole('menuitem', { name: 'It is only a sign of life' }).click();
  await button(page, 'Ignore the rest').click();
  await expect(page.getByText('4 of 4 samples fit')).toBeVisible();
  await button(page, 'Framing').click();
  await expectAccessible(page);
});

test('a model is exported and imported as a file, and a faulty file changes nothing', async ({
  page,
  open,
  gateway,
}) => {
  await open('models');
  const choose = (text) =>
    page
      .locator('input[type=file][accept*=yaml]')
      .setInputFiles({ name: 'm.yaml', mimeType: 'text/yaml', buffer: Buffer.from(text) });
  const text = await downloaded(page, () => button(page, 'Export breaker as a model file').click());
  await choose(text.replace('int16', 'int17'));
  await expect(page.getByRole('dialog')).toContainText(/Nothing was imported.*line \d+/s);
  await page.keyboard.press('Escape');
  await choose(text.replace('unit: V', 'unit: kV'));
  await expect(input(page, 'What to do with breaker')).toHaveValue('copy');
  await expectAccessible(page);
  await button(page, 'Import').click();
  await expect(page.getByRole('link', { name: 'breaker-2' })).toBeVisible();
  expect(gateway.siteFile()).toContain('unit: kV');

  await choose(readFileSync(new URL('../../docs/examples/frames-logger.yaml', import.meta.url), 'utf8'));
  await button(page, 'Import').click();
  await page.getByRole('link', { name: 'logger' }).click();
  await row(page, 'time').getByRole('button').click();
  await expect(input(page, 'Pattern')).toHaveValue('YYMMDDhhmmss');
});

test.describe('the trace', () => {
  test.use({ site: BREAKER_SITE });

  test('sends raw bytes once, by two steps, and exports pcapng', async ({ page, open, gateway }) => {
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    breakers.report(7);
    await open('trace');
    await button(page, 'Send raw bytes').click();
    await input(page, 'Bytes to send').fill('11000000 0700000000000000 6300000000000000 02');
    await expect(button(page, 'Send…')).toBeDisabled();
    await input(page, 'Connection').selectOption({ index: 1 });
    await button(page, 'Send…').click();
    await button(page, 'Send 21 bytes').dblclick();
    await expect(page.getByRole('figure', { name: 'What came back' })).toContainText('0208000000');
    await expectAccessible(page);
    expect(breakers.switched).toEqual([7]);

    await button(page, 'Close dialog').click();
    await button(page, 'Export').click();
    const file = await downloaded(page, () => page.getByRole('menuitem', { name: 'pcapng' }).click());
    expect(file).toMatch(/^\n\r\r\n.*report from 7/s);
  });
});
