import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { parse, stringify } from 'yaml';
import { expect, expectAccessible, test } from './support/console.ts';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const input = (page, name) => page.getByLabel(name, { exact: true });
const byte = (page, offset) => page.getByRole('option', { name: `Byte ${offset}:` });
const row = (page, name) => page.getByRole('row', { name: new RegExp(`^${name} `) });
const kind = (page, name) =>
  page.getByRole('region', { name: 'Selection' }).getByRole('button', { name: new RegExp(`^${name} `) });
const live = (page) => page.getByRole('region', { name: 'Live values' });

/** AA 55, a length byte, the id 2001, a type, the data, and a sum. */
function boxFrame(type, data) {
  const content = Buffer.of(0xaa, 0x55, 5 + data.length, 0, 0, 0x07, 0xd1, type, ...data);
  return Buffer.of(
    ...content,
    content.reduce((sum, each) => sum + each),
  );
}

/** A box on a port of its own, which answers whatever `answer` knows. */
async function answering(answer) {
  const server = createServer((socket) =>
    socket.on('error', () => {}).on('data', (bytes) => socket.write(answer(bytes) ?? '')),
  );
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

test('an unknown box is captured, designed, seen live and given a command in at most 20 steps', async ({
  page,
  open,
  gateway,
}) => {
  test.slow();
  let steps = 0;
  /** One click, one drag, or one field filled in. */
  const step = (action) => action.then(() => steps++);
  await open('connect');
  await step(page.getByRole('button', { name: /^Unknown, dials in/ }).click());
  await step(input(page, 'Port').fill('0'));
  await step(button(page, 'Save the link and capture').click());
  await expect(page.getByText('Listening on box.')).toBeVisible();
  await expectAccessible(page);

  const box = connect(await gateway.portOf('box'), '127.0.0.1').on('error', () => {});
  const received = [];
  box.on('data', (bytes) => received.push(bytes));
  for (const [index, tenths] of [221, 224, 219].entries()) {
    box.write(boxFrame(1, [0, tenths]));
    await expect(page.getByLabel('Frames that the device sent')).toHaveValue(
      new RegExp(`^(aa 55.*\\n?){${index + 1}}$`, 'i'),
    );
  }
  await expect(page.getByText('That cuts the samples into 3 frames')).toBeVisible();
  await expect(page.getByRole('radio', { name: /length field Byte 2 / })).toBeChecked();
  await step(button(page, 'Go on to name the bytes').click());
  for (const [first, last, name] of [
    [3, 6, 'Device id'],
    [7, 7, 'Message type'],
    [8, 9, 'Value'],
  ]) {
    await step(first === last ? byte(page, first).click() : byte(page, first).dragTo(byte(page, last)));
    await step(kind(page, name).click());
    await expect(input(page, 'Field name')).toBeFocused();
  }
  await step(input(page, 'Field name').fill('temperature'));
  await step(input(page, 'Scale').fill('0.1'));
  await expect(page.getByText('3 of 3 samples fit')).toBeVisible();
  await step(button(page, 'Save…').click());
  await step(button(page, 'Save').click());
  await expect(live(page)).toBeVisible();
  box.write(boxFrame(1, [0, 230]));
  await expect(live(page)).toContainText(/2001.*temperature 23/);

  await step(button(page, 'Add a command').click());
  await step(input(page, 'Message name').fill('reset'));
  await step(input(page, 'Its type').fill('2'));
  await step(button(page, 'Save…').click());
  await step(button(page, 'Save').click());
  await expect(page.getByRole('dialog')).toBeHidden();
  expect(steps).toBeLessThanOrEqual(20);

  box.write(boxFrame(1, [0, 240]));
  await expect(live(page)).toContainText('temperature 24');
  await live(page).getByRole('link').click();
  await button(page, 'reset…').click();
  await button(page, 'Send reset to 2001').click();
  await expect.poll(() => Buffer.concat(received)).toEqual(boxFrame(2, []));
  box.destroy();
});

test('a box that must be asked is polled with the request that it answered', async ({ page, open }) => {
  test.slow();
  let level = 40;
  const port = await answering((bytes) => (bytes.toString() === 'R?\r' ? `H=${level};T=21.5\r\n` : undefined));
  await open('connect');
  await page.getByRole('button', { name: /^Unknown, at an IP address/ }).click();
  await input(page, 'Host').fill('127.0.0.1');
  await input(page, 'Port').fill(String(port));
  await button(page, 'Save the link and capture').click();
  await input(page, 'The request is written as').selectOption('text');
  await input(page, 'A request from its manual').fill('R?\\r');
  await button(page, 'Send…').click();
  await button(page, 'Send the request').click();
  await button(page, 'Go on to name the bytes').click();
  await byte(page, 0).dragTo(byte(page, 10));
  await kind(page, 'Key=value items').click();
  await expect(row(page, 'T')).toContainText('21.5');
  await row(page, 'H').getByRole('button').click();
  await input(page, 'Formula').fill('value * 2');
  await input(page, 'Label').fill('Level');
  await expectAccessible(page);
  await button(page, 'Start again').click();
  await button(page, 'Cancel').click();
  await button(page, 'Save…').click();
  await button(page, 'Save').click();
  level = 43;
  await expect(live(page)).toContainText(/Level 86.*T 21\.5/);
});

test('a polled model of the library is connected, and the designer keeps all that it does not change', async ({
  page,
  open,
  gateway,
}) => {
  test.slow();
  const port = await answering((bytes) => (bytes.toString() === 'S\r\n' ? 'S S     100.25 g\r\n' : undefined));
  await open('connect');
  await page.getByRole('button', { name: /^Network device/ }).click();
  await input(page, 'Protocol').selectOption('frames');
  await input(page, 'Host').fill('127.0.0.1');
  await input(page, 'Port').fill(String(port));
  await button(page, 'Next').click();
  await button(page, 'From the library…').click();
  await input(page, 'Kind of device').selectOption('mt-sics');
  await expect(page.getByRole('dialog')).toContainText("The manual's examples of the S command");
  await expectAccessible(page);
  await button(page, 'Use this model').click();
  await expect(input(page, 'Model')).toHaveValue('mt-sics');
  await button(page, 'Next').click();
  await expect(input(page, 'Wait for an answer')).toHaveValue('5s');
  await button(page, 'Save and show its values').click();
  await expect(page.getByText('100.25').first()).toBeVisible();

  const [expected] = parse(gateway.siteFile()).models;
  await open('designer/mt-sics');
  await row(page, 'weight').getByRole('button').click();
  await input(page, 'Raw value that means “no reading”').fill('-1, 9999');
  await button(page, 'overload').click();
  await input(page, 'Points that turn bad').fill('weight');
  await button(page, 'Framing').click();
  await expectAccessible(page);
  await button(page, 'Save…').click();
  await button(page, 'Save').click();
  await expect(page.getByRole('dialog')).toBeHidden();
  expected.requests[0].reply[0].fields[3].invalid = [-1, 9999];
  expected.requests[0].reply[1].noValue = ['weight'];
  expect(parse(gateway.siteFile()).models).toEqual([expected]);
});

test.describe('a line of polled frames', () => {
  const { models } = parse(readFileSync(new URL('../../docs/examples/frames-polled.yaml', import.meta.url), 'utf8'));
  test.use({ site: stringify({ version: 1, models }) });

  test('takes one station, and then another', async ({ page, open }) => {
    test.slow();
    const port = await answering((bytes) => {
      const [, station, asked] = /^#(..)(.)/.exec(bytes.toString());
      return `!${station}${{ T: `${station}1.5`, R: 'ON', V: 'v1' }[asked]}\r`;
    });
    await open('connect');
    await page.getByRole('button', { name: /^Network device/ }).click();
    await input(page, 'Protocol').selectOption('frames');
    await input(page, 'Host').fill('127.0.0.1');
    await input(page, 'Port').fill(String(port));
    await button(page, 'Next').click();
    await input(page, 'Model').selectOption('oven');
    for (const station of ['7', '8']) {
      if (station === '8') {
        await open('connect?link=panel');
        await expect(input(page, 'Protocol')).toHaveValue('frames');
        await button(page, 'Next').click();
        await expect(input(page, 'Model')).toHaveValue('oven');
      }
      await button(page, 'Next').click();
      await input(page, 'Station').fill(station);
      await button(page, 'Save and show its values').click();
      await expect(page.getByText(`${station}1.5`).first()).toBeVisible();
    }
  });
});

test.describe('in Chinese', () => {
  test.use({ locale: 'zh-CN' });

  test('Models offers the library, with its link settings, and frames', async ({ page, open, gateway }) => {
    await open('models');
    await button(page, '从模型库选择…').click();
    await input(page, '设备种类').selectOption('mt-sics');
    await expect(page.getByRole('dialog')).toContainText('已用手册中 S 命令的示例核对');
    await button(page, '仅添加模型').click();
    await expect(page.getByRole('link', { name: 'mt-sics' })).toBeVisible();
    expect(gateway.siteFile()).toContain('重量');

    await button(page, '从模型库选择…').click();
    await input(page, '设备种类').selectOption('eastron-sdm120');
    await button(page, '接入此类设备').click();
    await expect(input(page, '波特率')).toHaveValue('2400');

    await open('models');
    await button(page, '新建模型').click();
    await input(page, '名称').fill('box');
    await input(page, '协议').selectOption('frames');
    await input(page, '名称').press('Enter');
    await expect(page).toHaveURL(/#\/designer$/);
  });
});
