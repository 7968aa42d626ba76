import { readFileSync, writeFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { rockwellCompressor } from '../../core/simulators/cip/index.ts';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({
  site: `version: 1
models:
  - id: meter
    protocol: modbus-tcp
    points:
      - { name: relay, address: "00001", type: bool, writable: true, labels: { "0": open, "1": closed } } # K1
      - { name: level, address: "hr:9", type: int16, scale: 0.125, unit: m³, description: "=1+1" }
`,
});

const button = (page, name) => page.getByRole('button', { name, exact: true });
const field = (page, label) => page.getByLabel(label, { exact: true });
const previewRow = (page, name) => page.getByRole('grid', { name: 'Preview' }).getByRole('row', { name });

async function choose(page, name, content, opener = 'Import a list') {
  // By its path, since Playwright is slow to pass megabytes into the page.
  const path = test.info().outputPath(name);
  writeFileSync(path, content);
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, opener).press('Enter')]);
  await chooser.setFiles(path);
}

async function save(page) {
  await button(page, 'Save').click();
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
}

test('a Chinese list in GBK is previewed, added and saved', async ({ page, open, gateway }) => {
  const text = `一号配电室点表\r\n\r\n序号;名称;地址;数据类型;系数;单位;读写\r\n1;A相电压;40001;REAL;;V;只读\r\n2;温度;40003;INT;0,1;℃;读写`;
  await open('models/meter');
  await choose(page, '点表.csv', iconv.encode(text, 'gbk'));
  await expect(previewRow(page, /温度/)).toContainText(/5.*40003.*int16.*0\.1.*℃.*Yes/);
  await expect(field(page, 'Encoding').locator(':checked')).toHaveText('GBK (found)');
  await expect(field(page, 'A: 序号')).toHaveValue('');
  await expectAccessible(page);
  await button(page, 'Import 2 points').click();
  await expect(field(page, 'Name of row 4')).toHaveValue('温度');
  await save(page);
  expect(gateway.siteFile()).toMatch(/# K1.*name: 温度, address: "40003", type: int16, scale: 0.1, unit: ℃/s);
});

test('another encoding and other titles are chosen by hand', async ({ page, open }) => {
  const text = 'Имя;Адрес;Тип;Множитель\nНапряжение;40001;WORD;1,250\n';
  await open('models/meter');
  await choose(page, 'list.csv', iconv.encode(text, 'windows-1251'));
  await expect(page.getByRole('alert')).toContainText('the encoding cannot be told');
  await field(page, 'Encoding').selectOption('windows-1251');
  await field(page, 'A: Имя').selectOption('Name');
  await field(page, 'B: Адрес').selectOption('Address');
  await expect(page.getByRole('alert')).toHaveText(/imported yet\s*no column holds the type/);
  await expectAccessible(page);
  await field(page, 'C: Тип').selectOption('Type');
  await field(page, 'D: Множитель').selectOption('Scale');
  await expect(page.getByRole('alert')).toContainText('Row 2, Scale: "1,250" could be 1.25 or 1250');
  await field(page, 'Decimal mark').selectOption(',');
  await button(page, 'Import 1 point').click();
  await expect(field(page, 'Name of row 3')).toHaveValue('Напряжение');
  await expect(field(page, 'Scale of row 3')).toHaveValue('1.25');
});

test('nothing is imported while a row is wrong, and the mended file is chosen again', async ({ page, open }) => {
  const rows = Array.from({ length: 300 }, (_, at) => `p${at},hr:${at},INT`);
  const text = `name,address,type\n${rows.join('\n')}`;
  await open('models/meter');
  await choose(page, 'list.csv', text.replace('p3,', 'Level,').replace('hr:250', 'D250'));
  await expect(page.getByRole('alert')).toContainText(/2 rows are wrong.*Row 5, Name: .* the model has already/);
  await expect(button(page, 'Import 300 points')).toBeDisabled();
  await button(page, 'Next wrong row').click();
  await expect(page.getByRole('alert')).toContainText('Row 252, Address: "D250" is not a Modbus address');
  await expect(previewRow(page, /D250/)).toBeInViewport();
  await expectAccessible(page);

  await choose(page, 'list.csv', Buffer.alloc(9 * 2 ** 20, 'x'), 'Choose the file again');
  await expect(page.getByRole('alert')).toContainText('larger than 4 MB');
  await choose(page, 'list.csv', text, 'Choose the file again');
  await button(page, 'Replace its points').click();
  await expect(page.getByText('Removes 2 that are not in the list')).toBeVisible();
  await button(page, 'Import 300 points').click();
  await expect(page.getByRole('tab', { name: 'Points (300)' })).toBeVisible();
  await button(page, 'Undo').click();
  await expect(page.getByRole('tab', { name: 'Points (2)' })).toBeVisible();
});

test('a doubtful column is asked about, a cell corrected and a row skipped', async ({ page, open }) => {
  await open('models/meter');
  await choose(
    page,
    'list.csv',
    'Name,Address,Type,Gain,Offset,Mask\npower,1,INT,10,-5,0xFF\nclock,2,TIMER,1,,\nflow,3,WROD,100,,',
  );
  await expect(page.getByRole('alert')).toContainText(
    /"Gain" could multiply or divide.*"Mask" could change the values/,
  );
  await expectAccessible(page);
  await button(page, 'Ignore the column').last().click();
  await button(page, 'Read as: Divisor').click();
  await expect(page.getByRole('alert')).toContainText('does not say which Modbus table');
  await field(page, 'Table of bare addresses').selectOption('ir');
  await field(page, 'Addresses count').selectOption('1');
  await previewRow(page, /flow/).click();
  await page.getByRole('group', { name: 'Correct row 4' }).getByLabel('Type').fill('WORD');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toContainText(/1 row is wrong.*"TIMER" is not a known type/);
  await button(page, 'Skip the wrong rows').click();
  await expect(previewRow(page, /clock/)).toContainText('skipped');
  await expectAccessible(page);
  await button(page, 'Import 2 points').click();
  await expect(field(page, 'Offset of row 3')).toHaveValue('-5');
  await expect(field(page, 'Address of row 4')).toHaveValue('ir:2');
  await expect(field(page, 'Scale of row 4')).toHaveValue('0.01');
});

test('a sheet of a workbook is chosen', async ({ page, open }) => {
  await open('models/meter');
  await choose(
    page,
    'lists.xlsx',
    readFileSync(new URL('../commissioning/point-lists/workbooks/two-lists.xlsx', import.meta.url)),
  );
  await expect(page.getByRole('alert')).toContainText('each hold a list');
  await field(page, 'Sheet').selectOption('Drive');
  await expect(previewRow(page, /speed/)).toContainText('40010');
  await page.keyboard.press('Escape');
  await expect(button(page, 'Import a list')).toBeFocused();
  await expect(page.getByRole('tab', { name: 'Points (2)' })).toBeVisible();
});

test('each format that is exported comes back as the same model', async ({ page, open }) => {
  await open('models/meter');
  for (const format of ['xlsx', 'csv', 'tsv']) {
    await button(page, 'Export').click();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('menuitem', { name: `(.${format})` }).click(),
    ]);
    expect(download.suggestedFilename()).toBe(`meter.${format}`);
    await choose(page, `meter.${format}`, readFileSync(await download.path()));
    await button(page, 'Replace its points').click();
    await button(page, 'Import 2 points').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  }
});

test('the connect wizard takes its points from a list, and they are read', async ({ page, open }) => {
  const plc = await rockwellCompressor();
  try {
    await open('connect');
    await page.getByRole('button', { name: /^PLC/ }).click();
    await field(page, 'Protocol').selectOption('cip');
    await field(page, 'Host').fill('127.0.0.1');
    await field(page, 'Port').fill(String(plc.site.links[0].port));
    await button(page, 'Next').click();
    await choose(page, 'tags.tsv', 'Tag name\tAddress\tData type\tUnit\nMotor.Speed\tMotor.Speed\tREAL\trpm\n');
    await expect(previewRow(page, /Motor_Speed/)).toContainText('Motor.Speed');
    await button(page, 'Import 1 point').click();
    await expect(field(page, 'Name of row 1')).toHaveValue('Motor_Speed');
    await button(page, 'Next').click();
    await button(page, 'Save and show its values').click();
    await expect(page.getByRole('row', { name: /Motor.Speed/ })).toContainText(/\d rpm.*Good/);
  } finally {
    await plc.stop();
  }
});
