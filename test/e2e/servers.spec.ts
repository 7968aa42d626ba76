import { once } from 'node:events';
import { connect } from 'node:net';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

test.use({
  site: `version: 1
models:
  - id: plant
    protocol: computed
    points: [{ name: load, label: Total load, unit: kW, formula: "1.5" }, { name: spare, formula: "2" }]
devices:
  - { id: all, model: plant }
`,
});

test('a server is added, mapped by ticking, read, handed over, renamed and removed', async ({
  page,
  open,
  gateway,
}) => {
  const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  const dialog = page.getByRole('dialog').or(page.getByRole('alertdialog'));
  await open('servers');
  await press('Add a server');
  await dialog.getByLabel('Port', { exact: true }).fill('0');
  await expectAccessible(page);
  await press('Add the server');
  await expect(page.getByRole('table', { name: 'Servers' })).toContainText(/Listening.*Read-only/);

  await press('Add points');
  await press('Tick all that are shown');
  await expectAccessible(page);
  await press('Add 2 to the map');
  const map = page.getByRole('grid', { name: 'Map of scada' });
  await expect(map).toContainText(/ir:0.*Total load.*ir:2.*spare/);
  await press('Edit ir:2');
  await dialog.getByLabel('Address').fill('ir:1');
  await press('Save');
  await expect(dialog).toContainText('overlaps the entry at ir:0');
  await dialog.getByLabel('Address').fill('ir:8');
  await press('Save');
  await press('Remove ir:8');
  await press('Remove ir:8', dialog);
  await expect(map).not.toContainText('spare');
  expect(String(await downloaded(page, () => press('Export the hand-over list')))).toMatch(
    /ir:0,float32,all,all,load,Total load,kW,1,,Any unit id,300001,ABCD,Exception 11/,
  );

  await press('Edit scada');
  await dialog.getByLabel('Name', { exact: true }).fill('group');
  await press('Save');
  await expect(page.getByRole('grid', { name: 'Map of group' })).toContainText('ir:0');
  const [{ port }] = await gateway.api('GET', '/api/servers');
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  socket.write(Buffer.from('000100000006010400000002', 'hex'));
  expect((await once(socket, 'data'))[0].readFloatBE(9)).toBe(1.5);
  await expect(page.getByRole('table', { name: 'Peers of group' })).toContainText(`127.0.0.1:${socket.localPort}`);
  await expectAccessible(page);

  await press('Remove group');
  await press('Remove group', dialog);
  await expect(page.getByText('Nothing is handed to a SCADA above')).toBeVisible();
});

test.describe('in Chinese', () => {
  test.use({
    locale: 'zh-CN',
    site: `version: 1
links:
  - { id: bus, kind: tcp-client, host: 127.0.0.1, port: 502, enabled: false }
models:
  - id: feeder
    protocol: modbus-tcp
    points: [{ name: closed, address: "coil:0", type: bool, writable: true }]
    commands:
      - { name: close, label: 合闸, writes: [{ point: closed, value: true }], feedback: { point: closed, value: true } }
      - { name: open, label: 分闸, writes: [{ point: closed, value: false }], feedback: { point: closed, value: false } }
devices:
  - { id: f1, model: feeder, link: bus }
servers:
  - { id: centre, kind: iec104, port: 0, map: [{ address: 0x10, type: double, device: f1, point: closed }] }
`,
  });

  test('a hand-written map gets a double command, and the state is unknown once the gateway is lost', async ({
    page,
    open,
    gateway,
  }) => {
    await open('servers');
    await page.getByRole('button', { name: '添加遥控' }).click();
    await page.getByRole('checkbox', { name: 'f1 合闸' }).check();
    await page.getByRole('checkbox', { name: 'f1 分闸' }).check();
    await page.getByRole('button', { name: '将 2 项加入转发表' }).click();
    await expect(page.getByRole('grid', { name: 'centre 的转发表' })).toContainText(/24577.*合闸.*分闸.*先选择后执行/);
    await page.getByRole('button', { name: '编辑 centre' }).click();
    await page.getByLabel('允许遥控的对端').fill('127.0.0.1');
    await page.getByRole('button', { name: '保存', exact: true }).click();
    const servers = page.getByRole('table', { name: '转发服务', exact: true });
    await expect(servers).toContainText(/监听中.*127\.0\.0\.1/);
    await gateway.kill();
    await expect(servers).toContainText('未知');
    await expect(servers).not.toContainText('监听中');
  });
});
