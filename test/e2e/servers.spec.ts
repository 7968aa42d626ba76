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
