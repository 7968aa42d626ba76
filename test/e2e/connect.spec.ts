import { connectAsync } from 'mqtt';
import { rockwellCompressor } from '../../core/simulators/cip/index.ts';
import { atModem } from '../../core/simulators/dtu/at-modem.ts';
import { dialIn } from '../../core/simulators/dtu/dial-in.ts';
import { switchboardResponder } from '../../core/simulators/modbus/switchboard.ts';
import { serveTcp } from '../../core/simulators/serve.ts';
import { lacksPymodbus, serialPortTo, startPymodbus } from '../support/pymodbus.ts';
import { expect, expectAccessible, test } from './support/console.ts';

const peers = [];
async function started(starting) {
  peers.push(await starting);
  return peers.at(-1);
}
test.afterEach(() => Promise.all(peers.splice(0).map((peer) => peer.stop())));

const click = (page, name) => page.getByRole('button', { name, exact: true }).click();
const fill = (page, label, text) => page.getByLabel(label, { exact: true }).fill(String(text));
const row = (page, name) => page.getByRole('row', { name });

test('two meters on a serial line are scanned for, tried, saved and shown live', async ({ page, open, gateway }) => {
  test.skip(lacksPymodbus(), 'needs pymodbus');
  const stations = { 2: { hr: { 0: [0x199a, 0x4366] } }, 4: { hr: { 0: [0x8000, 0x43c8] } } };
  const { path } = await started(serialPortTo((await started(startPymodbus({ framer: 'rtu', stations }))).port));
  await open('connections?add=link');
  await expect(page.getByRole('button', { name: /^Serial line/ })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole('button', { name: /^Serial line/ }).click();
  await fill(page, 'Serial port', `${path}-unplugged`);
  await click(page, 'Test the connection');
  await expect(page.getByRole('region', { name: 'Test' })).toContainText(/No connection.*unplugged/);
  await expectAccessible(page);
  await fill(page, 'Serial port', path);
  await click(page, 'Test the connection');
  await expect(page.getByText('The serial port opens')).toBeVisible();
  await click(page, 'Next');

  await fill(page, 'Wait for each', '500ms');
  await click(page, 'Scan');
  await expect(page.getByRole('button', { name: 'Station 4' })).toBeVisible();
  await click(page, 'Cancel');
  await click(page, 'Station 2');
  await click(page, 'Test the connection');
  await expect(page.getByText('The device answers')).toBeVisible();
  await expectAccessible(page);
  await click(page, 'Next');

  await fill(page, 'Address', 'D100');
  await expect(page.getByLabel('Address', { exact: true })).toHaveAccessibleDescription(
    /not a Modbus address; write hr:0/,
  );
  await fill(page, 'Address', 'hr:0');
  await click(page, 'Read');
  await expect(page.getByText('199a 4366 0000 0000')).toBeVisible();
  await click(page, '230.1, float32, CDAB');
  await fill(page, 'Name of row 1', 'voltage');
  await fill(page, 'Unit of row 1', 'V');
  await expectAccessible(page);
  await click(page, 'Next');

  await fill(page, 'Name', 'Incomer');
  await fill(page, 'Tags', 'room=A');
  await expectAccessible(page);
  await click(page, 'Save and add another station');
  await expect(page.getByRole('button', { name: 'Station 2 (meter-2)' })).toBeDisabled();
  await click(page, 'Next');
  await expect(page.getByRole('alert')).toContainText('Pick a station');
  await click(page, 'Station 4');
  await click(page, 'Next');
  await expect(page.getByLabel('Model', { exact: true })).toHaveValue('meter');
  await click(page, 'Next');
  await click(page, 'Save and show its values');
  await expect(row(page, /voltage/)).toContainText(/401 V.*Good/);
  await expect
    .poll(() => gateway.api('GET', '/api/devices/meter-2'))
    .toMatchObject({ name: 'Incomer', tags: { room: 'A' }, points: { voltage: { value: 230.1 } } });

  await click(page, 'Polling');
  await fill(page, 'Read every', '5');
  await expect(page.getByLabel('Read every')).toHaveAccessibleDescription(/with its unit/);
  await expectAccessible(page);
  await fill(page, 'Read every', '250ms');
  await fill(page, 'Station', 2);
  await click(page, 'Save');
  await expect(row(page, /voltage/)).toContainText('230.1 V');
  expect(gateway.siteFile()).toContain('every: 250ms');
});

test('a DTU dials in, is adopted with a click, and answers in the AT terminal', async ({ page, open, gateway }) => {
  await open('connect');
  await page.getByRole('button', { name: /^DTU/ }).click();
  await fill(page, 'Port', 0);
  await page.getByLabel('Make of the DTU').selectOption('usr');
  await expectAccessible(page);
  await click(page, 'Save the link and wait for the DTU');
  await expect(page.getByText('Waiting for a DTU to dial in…')).toBeVisible();
  const modem = () => atModem({ dialect: 'usr', echo: true }, switchboardResponder());
  const port = await gateway.portOf('cellular');
  await started(dialIn(modem(), { port, registration: Buffer.from('PUMP-07') }));
  await expect(row(page, /PUMP-07/)).toBeVisible();
  await expectAccessible(page);
  await click(page, 'Adopt');
  await fill(page, 'To station', 3);
  await click(page, 'Scan');
  await click(page, 'Station 3');
  await click(page, 'Next');
  await fill(page, 'Address', 'hr:9');
  await click(page, 'Read');
  await click(page, '2500, uint16, ABCD');
  await fill(page, 'Scale of row 1', '0.1');
  await click(page, 'Next');
  await click(page, 'Save and show its values');
  await expect(row(page, /hr_9/)).toContainText(/250\.0.*Good/);

  await started(dialIn(modem(), { port, registration: Buffer.from('PUMP-08') }));
  await open('connections');
  await click(page, 'More for cellular');
  await page.getByRole('menuitem', { name: 'AT terminal' }).click();
  await fill(page, 'AT command', 'AT+CSQ');
  await click(page, 'Send');
  await expect(page.getByRole('log')).toContainText(/PUMP-07> AT\+CSQ\s*\+OK=\d+/);
  await expectAccessible(page);
  await click(page, 'Leave the terminal');
  await row(page, /PUMP-08/)
    .getByRole('link', { name: 'Adopt…' })
    .click();
  await click(page, 'Test the connection');
  await expect(page.getByText('The device answers')).toBeVisible();
});

test('a PLC is tested, and its points are ticked in its list of tags', async ({ page, open }) => {
  const [{ port }] = (await started(rockwellCompressor())).site.links;
  await open('connect');
  await page.getByRole('button', { name: /^PLC/ }).click();
  await page.getByLabel('Protocol').selectOption('cip');
  await expect(page.getByLabel('Port')).toHaveValue('44818');
  await fill(page, 'Host', '127.0.0.1');
  await fill(page, 'Port', (await started(serveTcp(() => () => {}))).port);
  await click(page, 'Test the connection');
  await expect(page.getByText('The device does not answer')).toBeVisible();
  await expectAccessible(page);
  await fill(page, 'Port', port);
  await click(page, 'Test the connection');
  await expect(page.getByText('The device answers')).toBeVisible();
  await click(page, 'Next');
  await click(page, 'Browse the tags');
  await page.getByRole('searchbox', { name: 'Search tags' }).fill('motor.');
  await page.keyboard.press('Enter');
  await page.getByRole('checkbox', { name: 'Motor.Speed' }).check();
  await page.getByRole('checkbox', { name: 'Motor.Running' }).check();
  await expectAccessible(page);
  await click(page, 'Add as points (2)');
  expect(await page.getByLabel('Address of row 1').evaluate((input) => input.scrollWidth - input.clientWidth)).toBe(0);
  await click(page, 'Browse the tags');
  await page.getByRole('searchbox', { name: 'Search tags' }).fill('motor.speed');
  await click(page, 'Tick all shown');
  await click(page, 'Add as points (0)');
  await click(page, 'Start over');
  await expect(page.getByRole('dialog')).toContainText('The points that you have entered are lost');
  await click(page, 'Cancel');
  await click(page, 'Next');
  await click(page, 'Save and show its values');
  await expect(row(page, /Motor_Speed/)).toContainText('Good');
  await expect(row(page, /Motor_Running/)).toContainText('Good');
});

test('an HTTP sensor gets a token and a model from a sample, and its link is edited later', async ({
  page,
  open,
  gateway,
}) => {
  const sample = '{"sn": "温室-1", "data": {"temperature": 21.5, "door": false}}';
  await open('connect');
  await page.getByRole('button', { name: /^HTTP/ }).click();
  await expect(page.getByRole('radio', { name: /This PC only/ })).toBeChecked();
  await fill(page, 'Port', 0);
  await fill(page, 'Or a token', 'first-token');
  await click(page, 'Test the connection');
  await expect(page.getByText('The port is free')).toBeVisible();
  await expectAccessible(page);
  await click(page, 'Next');
  await click(page, 'Next');
  await expect(page.getByRole('alert')).toContainText('Add at least one point');
  await fill(page, 'One message of the device, in JSON', sample);
  await click(page, 'Make points from it');
  await expect(page.getByLabel('Path of row 1')).toHaveValue('data.temperature');
  await expectAccessible(page);
  await click(page, 'Next');
  await expect(page.getByLabel('Device id')).toHaveValue('温室-1');
  await click(page, 'Save and show its values');
  await expect(row(page, /temperature/)).toBeVisible();
  async function post(token) {
    const request = { method: 'POST', body: sample, headers: { authorization: `Bearer ${token}` } };
    return (await fetch(`http://127.0.0.1:${await gateway.portOf('http')}/`, request)).status;
  }
  expect([await post('guess'), await post('first-token')]).toEqual([401, 200]);
  await expect(row(page, /temperature/)).toContainText(/21\.5.*Good/);

  await gateway.api('POST', '/api/site/changes', {
    changes: [{ action: 'patch', section: 'links', id: 'http', settings: { maxRate: 77 } }],
  });
  await open('connections');
  const turnedAway = page.getByRole('table', { name: 'Unknown peers' });
  await expect(turnedAway.getByRole('link')).toHaveText(['Trace']);
  await expect(turnedAway.getByRole('button')).toHaveCount(0);
  await click(page, 'Edit http');
  await page.getByLabel('Or a token', { exact: true }).fill('second-token');
  await expectAccessible(page);
  await click(page, 'Save');
  await expect(page.getByRole('dialog')).toBeHidden();
  expect([await post('first-token'), await post('second-token')]).toEqual([401, 200]);
  expect(gateway.siteFile()).toContain('maxRate: 77');
  expect(gateway.siteFile()).not.toContain('-token');
});

test('in Chinese, the built-in broker gets a password and accepts whatever reports', async ({
  page,
  open,
  gateway,
}) => {
  await page.addInitScript(() => Object.defineProperty(navigator, 'language', { value: 'zh-CN' }));
  await open('connect');
  await page.getByRole('button', { name: /^MQTT，内置服务器/ }).click();
  await fill(page, '端口', 0);
  await fill(page, '订阅的主题', 'plant/{device}/up');
  await fill(page, '用户', 'field');
  await fill(page, '密码', 'open sesame');
  await page.getByText('链路的更多设置').click();
  await expectAccessible(page);
  await click(page, '下一步');
  await fill(page, '设备的一条 JSON 报文', '{"level": 3.5}');
  await click(page, '据此生成测点');
  await expect(page.getByLabel('第 1 行的名称')).toHaveValue('level');
  await click(page, '下一步');
  await expectAccessible(page);
  await click(page, '保存并查看数值');
  await expect(page).toHaveURL(/devices\?link=broker/);
  const login = { username: 'field', password: 'open sesame', protocolVersion: 4 };
  const tank = await connectAsync(`mqtt://127.0.0.1:${await gateway.portOf('broker')}`, login);
  await started({ stop: () => tank.endAsync(true) });
  await tank.publishAsync('plant/tank-9/up', '{"level": 4.25}', { qos: 1 });
  await expect(row(page, /tank-9/)).toContainText('4.25');
});

test('a scan goes with its address, all that it finds are added, and no second link goes there', async ({
  page,
  open,
  gateway,
}) => {
  const { port } = await started(serveTcp(switchboardResponder()));
  async function begin() {
    await open('connect');
    await page.getByRole('button', { name: /^Network device/ }).click();
    await page.getByLabel('Protocol').selectOption('modbus-rtu');
    await fill(page, 'Host', '127.0.0.1');
    await fill(page, 'Port', port);
    await click(page, 'Next');
  }
  async function redial(other) {
    await click(page, 'Back');
    await fill(page, 'Port', other);
    await click(page, 'Next');
  }
  await begin();
  await fill(page, 'To station', 3);
  await fill(page, 'Wait for each', '5s');
  await click(page, 'Scan');
  await expect(page.getByRole('button', { name: 'Add all (3)' })).toBeEnabled();
  await redial((await started(serveTcp(() => () => {}))).port);
  await expect(page.getByText('The connection has changed since the last scan')).toBeVisible();
  await expect(page.getByRole('button', { name: 'Station 2' })).toBeHidden();
  await redial(port);
  await click(page, 'Add all (3)');
  await fill(page, 'Address', 'hr:9');
  await click(page, 'Read');
  await page
    .getByRole('button', { name: /^2500, uint16/ })
    .first()
    .click();
  await click(page, 'Next');
  await expect(page.getByRole('region', { name: 'Summary' })).toContainText('panel-1, panel-2, panel-3');
  await click(page, 'Save and show its values');
  await expect(row(page, /^panel-3/)).toContainText(/Online.*2,500/);
  expect(gateway.siteFile()).toMatch(/id: panel-2, model: meter, link: panel, station: 2/);

  await begin();
  await expect(page.getByRole('alert').last()).toContainText('The link panel uses this port or address already');
  await page.getByRole('link', { name: 'Add the device to that link' }).click();
  await expect(page.getByRole('region', { name: 'Scan for stations' })).toBeVisible();
});
