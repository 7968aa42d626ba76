import { atModem } from '../../core/simulators/dtu/at-modem.ts';
import { dialIn } from '../../core/simulators/dtu/dial-in.ts';
import { switchboardResponder } from '../../core/simulators/modbus/switchboard.ts';
import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { test as base, expect, expectAccessible } from './support/console.ts';
import { startStuckFeeder } from './support/stuck-feeder.ts';

const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const change = (gateway, ...changes) => gateway.api('POST', '/api/site/changes', { changes });

const test = base.extend({
  async feeder({ gateway }, use) {
    const feeder = await startStuckFeeder();
    await change(gateway, ...feeder.changes);
    await use(feeder);
    await feeder.stop();
  },
});

test('a stuck breaker stays in doubt on its tile, whatever is sent later, until it is settled', async ({
  page,
  open,
  gateway,
  feeder: _,
}) => {
  await open('devices/f1');
  const dialog = page.getByRole('dialog');
  await button(page, 'Pin…').click();
  await dialog.getByLabel('A switch, with its commands').click();
  await button(page, 'Done').click();
  await expect(page.getByRole('row', { name: /^motorFault/ }).locator('[data-shape=fault]')).toBeVisible();
  await open('overview');
  const tile = page.getByRole('article');
  const health = page.getByRole('region', { name: 'Is anything wrong?' });
  await expect(health).toContainText('All is well');
  await button(tile, 'Trip…').click();
  await button(page, 'Send Trip to Kiln').click();
  await expect(tile).toContainText('Outcome unknown');
  expect((await gateway.api('PUT', '/api/devices/f1/points/limit', { value: 200 })).outcome).toBe('confirmed');
  await page.reload();
  await expect(tile).toContainText('BreakerclosedOutcome unknown');
  await expect(tile.locator('[data-shape=filled]')).toBeVisible();
  expect(
    await tile.getByText('closed').evaluate((word) => word.closest('p').scrollWidth - word.closest('p').clientWidth),
  ).toBe(0);
  await expect(health).toContainText(/Needs attention.*1 in doubtKiln/);

  await button(tile, 'Reclose…').click();
  await expect(dialog).toContainText(/may still act.*“Trip” was sent/);
  await expect(button(page, 'Send Reclose to Kiln')).toBeDisabled();
  await button(dialog, 'Cancel').click();
  await button(tile, 'Settle…').click();
  await expect(dialog).toContainText('Breaker reads closed, not open');
  await expectAccessible(page);
  await button(page, 'I have checked Kiln').click();
  await expect(tile).toContainText('Settled');
  await expect(health).toContainText('All is well');

  await open('audit');
  await expect(page.getByRole('row', { name: /Settle a doubt/ })).toContainText(/Kiln.*Done/);
  await expect(page.getByRole('row', { name: /Write a point/ })).toContainText('KilnCurrent limit = 200');
  await page.getByLabel('Search the journal').fill('kiln trip unknown');
  await expect(page.getByRole('grid').getByRole('row')).toHaveText([/Time/, /KilnTrip/]);
});

test('raw bytes are in the audit as sent, with their device', async ({ page, open, feeder: _ }) => {
  await open('devices/f1');
  await expect(page.getByText('Online', { exact: true })).toBeVisible();
  await open('trace');
  await page.getByRole('button', { name: /^Send raw/ }).click();
  await page.getByLabel('Bytes to send').fill('00 63 00 00 00 06 01 05 00 00 00 00');
  await page.getByRole('dialog').getByLabel('Connection').selectOption({ index: 1 });
  await button(page, 'Send…').click();
  await button(page, 'Send 12 bytes').click();
  await expect(page.getByRole('figure', { name: 'What came back' })).toBeVisible();
  await page.keyboard.press('Escape');
  await open('audit');
  await expect(page.getByRole('row', { name: /Send raw bytes/ })).toContainText(/Kiln.*Bytes sent/);
});

test.describe('where numbers have a decimal comma', () => {
  test.use({ locale: 'de-DE' });

  test('every dialog takes one, a value between steps is refused at once, and a lock-out disables the buttons', async ({
    page,
    open,
    gateway,
    feeder: _,
  }) => {
    await open('devices/f1');
    const dialog = page.getByRole('dialog');
    await page.getByRole('button', { name: /^Set (Current )?limit/ }).click();
    await dialog.getByLabel('New value').fill('12,35');
    await expect(dialog.getByRole('alert')).toContainText('steps of 0.1');
    await expect(dialog.getByRole('button', { name: /^Write/ })).toBeDisabled();
    await button(dialog, 'Cancel').click();
    await button(page, 'Add a limit').click();
    await dialog.getByLabel('Above').fill('300,5');
    await button(dialog, 'Save rule').click();
    await expect(dialog).toBeHidden();
    expect(gateway.siteFile()).toContain('above: 300.5');

    await gateway.api('PUT', '/api/devices/f1/lockout', { note: 'relining' });
    await expect(button(page, 'Trip…')).toBeDisabled();
    await expect(page.getByRole('button', { name: /^Set (Current )?limit/ })).toBeDisabled();
  });
});

test.describe('a site with an alarm', () => {
  test.use({
    site: `${BREAKER_SITE}devices: [{ id: '7', name: Lathe, model: breaker, link: feeders }]
alarms:
  - { id: surge, model: breaker, point: voltage, above: 250, priority: high, message: Surge }
  - { id: quiet, when: offline, enabled: false }
`,
  });

  test('the strip and the journal open a dialog that follows its alarm, and a filtered journal says when it is behind', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    breakers.report(7, 260);
    await expect.poll(async () => (await gateway.api('GET', '/api/alarms/journal')).entries.length).toBe(1);
    await open('alarms/journal?device=7');
    await expect(page.getByRole('gridcell', { name: 'Raised' })).toBeVisible();
    const dialog = page.getByRole('dialog');
    await page.getByRole('region', { name: 'Alarm banner' }).getByRole('button', { name: /Surge/ }).click();
    await expect(dialog).toContainText('Active, unacknowledged');
    breakers.report(7, 230);
    await expect(dialog).toContainText('Cleared, unacknowledged');
    const { alarms } = await gateway.api('GET', '/api/alarms');
    await gateway.api('POST', '/api/alarms/acknowledge', { ids: alarms.map(({ id }) => id) });
    await expect(dialog).toContainText('No longer listed');
    await expect(button(dialog, 'Acknowledge')).toBeHidden();
    await page.keyboard.press('Escape');

    await button(page, 'Show new entries').click();
    await page.getByRole('gridcell', { name: 'Cleared' }).click();
    breakers.report(7, 270);
    await expect(dialog).toContainText('It was raised again');
    await button(dialog, 'Show the latest').click();
    await expect(dialog).toContainText(/Active, unacknowledged.*270/);
  });

  test('a rule that was edited elsewhere is not overwritten unasked', async ({ page, open, gateway }) => {
    await open('alarms/rules');
    await button(page, 'Edit rule surge').click();
    await page.getByLabel('Above').fill('255');
    await change(gateway, { action: 'patch', section: 'alarms', id: 'surge', settings: { above: 240, delay: '5s' } });
    await button(page, 'Save rule').click();
    await expect(page.getByRole('dialog')).toContainText('changed elsewhere meanwhile: above = 240.');
    expect(gateway.siteFile()).toContain('above: 240');
    await button(page, 'Save rule').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    expect(gateway.siteFile()).toMatch(/above: 255.*delay: 5s/);
  });

  test('less retention is said in words, and asks first how much will go', async ({ page, open, gateway }) => {
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    for (const volts of [230, 231, 232]) breakers.report(7, volts);
    await expect.poll(async () => (await gateway.api('GET', '/api/devices/7/history')).rows.length).toBe(3);
    await open('storage');
    await button(page, 'Edit retention').click();
    await page.getByLabel('Keep for').fill('6m');
    await expect(page.getByRole('dialog')).toContainText('when they are 6 minutes old');
    await page.getByLabel('Keep for').fill('1ms');
    await button(page, 'Save').click();
    const asking = page.getByRole('dialog', { name: 'Keep less history?' });
    await expect(asking).toContainText('About 3 of the 3 stored readings');
    await button(asking, 'Cancel').click();
    expect(gateway.siteFile()).not.toContain('keep');
    await page.getByLabel('Keep for').fill('6 months');
    await button(page, 'Save').click();
    await expect(asking).toContainText('No stored reading is past');
    await button(asking, 'Keep only 6 months, up to 50GB').click();
    await expect(page.getByRole('region', { name: 'Local history' })).toContainText('Keep for6 months');
    expect(gateway.siteFile()).toContain('keep: 6mo');
  });

  test('a save that lost the gateway is not called a failure, and an unvisited screen opens when it is back', async ({
    page,
    open,
    gateway,
  }) => {
    let cut = false;
    await page.routeWebSocket(/./, (socket) => {
      const server = socket.connectToServer();
      let saving: number | undefined;
      socket.onMessage((message) => {
        const { name, id } = JSON.parse(String(message));
        if (name === 'site.change' && !cut) saving = id;
        server.send(message);
      });
      server.onMessage((message) => {
        if (saving === undefined || JSON.parse(String(message)).id !== saving) return socket.send(message);
        cut = true;
        void socket.close();
      });
    });
    await open('settings');
    await button(page, 'Edit site settings').click();
    await page.getByLabel('Time zone').fill('Asia/Nowhere');
    await button(page, 'Save').click();
    await expect(page.getByLabel('Time zone')).toHaveAccessibleDescription(/must be a time zone/);
    await page.getByLabel('Time zone').fill('Asia/Shanghai');
    await page.getByLabel('Language of notifications').selectOption('zh');
    await button(page, 'Save').click();
    await expect(page.getByRole('dialog')).toContainText(/Outcome unknown.*may have been carried out/);
    await button(page, 'Cancel').click();
    await expect(page.getByRole('region', { name: 'This site' })).toContainText(/Asia\/Shanghai.*简体中文/);

    await gateway.kill();
    await expect(page.getByText('Gateway lost')).toBeVisible();
    await page.getByRole('navigation').getByRole('link', { name: 'Lock-outs' }).click();
    await expect(page.getByRole('main')).toContainText('when the gateway is back');
    await gateway.start();
    await expect(page.getByRole('heading', { name: 'No device is locked out' })).toBeVisible();
  });

  test('an operator is shown only the screens that run the plant', async ({ page, open, gateway }) => {
    await open();
    const links = (group) => page.getByRole('navigation').getByRole('group', { name: group }).getByRole('link');
    await expect(links('Configuration')).toContainText(['Connections', 'Models']);
    const { token } = await gateway.api('POST', '/api/tokens', { name: 'shift', role: 'operator' });
    await page.goto(`${gateway.url}/#token=${token}`);
    await expect(links('Configuration')).toHaveCount(0);
    await expect(links('Operation')).toContainText(['Overview', 'Alarms', 'Audit']);
  });

  test('a journal prints whole, and Overview and alarms fit a phone', async ({ page, open, gateway }) => {
    const breakers = await connectBreakers(await gateway.portOf('feeders'));
    breakers.report(7, 260);
    await open('alarms');
    const { alarms } = await gateway.api('GET', '/api/alarms');
    const keys = alarms.map(({ key }) => key);
    await Promise.all(
      Array.from({ length: 210 }, (_, count) =>
        gateway.api('POST', '/api/alarms/shelve', { keys, for: '1h', note: `note-${count}.` }),
      ),
    );
    await gateway.api('POST', '/api/alarms/unshelve', { keys });
    for (const route of ['alarms/journal', 'audit']) {
      await open(route);
      await expect(page.getByRole('grid')).toContainText('note-');
      // The browser's print dialog holds the page until it closes.
      await page.evaluate(() => {
        window.print = () => {
          document.documentElement.dataset.printed = document.querySelector('main table').textContent;
        };
        delete document.documentElement.dataset.printed;
      });
      await button(page, 'Print').click();
      const printed = page.locator('html');
      await expect(printed).toHaveAttribute('data-printed', /note-/);
      expect(new Set((await printed.getAttribute('data-printed')).match(/note-\d+\./g)).size).toBe(210);
    }
    const sheets = (await page.pdf()).toString('latin1').match(/\/Type \/Page\b/g);
    expect(sheets.length).toBeGreaterThan(3);

    await page.setViewportSize({ width: 390, height: 760 });
    for (const route of ['overview', 'alarms/journal', 'alarms']) {
      await open(route);
      await expect(page.getByRole('main')).toContainText('Surge');
      const overflow = (boxes) => boxes.map((box) => box.scrollWidth - box.clientWidth).filter(Boolean);
      await expect
        .poll(() => page.locator('html, main, [role=grid], [role=tabpanel]').evaluateAll(overflow))
        .toEqual([]);
    }
    await page.getByRole('gridcell', { name: /Surge/ }).click();
    await button(page.getByRole('dialog'), 'Acknowledge').click();
    await expect(page.getByRole('grid')).toContainText('Active, acknowledged');
  });
});

test.describe('a link without a device', () => {
  test.use({ site: 'version: 1\nlinks: [{ id: feeders, kind: tcp-server, port: 0 }]\n' });

  test('offers its first peer with the id in its frames, and lists it no more once it reports', async ({
    page,
    open,
    gateway,
  }) => {
    const port = await gateway.portOf('feeders');
    (await connectBreakers(port)).report(4711);
    await open('connections');
    const peers = page.getByRole('region', { name: 'Unknown peers' });
    await button(peers, 'Adopt…').click();
    await expect(page.getByLabel('Device id')).toHaveValue('4711');
    await button(page, 'Add the device').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    (await connectBreakers(port)).report(4711);
    await expect(peers).toContainText('None.');
  });
});

test.describe('a DTU that takes AT commands after its keyword', () => {
  test.use({ site: 'version: 1\nlinks: [{ id: cellular, kind: tcp-server, port: 0, dtu: usr }]\n' });

  test('gets it from the terminal or from its link', async ({ page, open, gateway }) => {
    const modem = atModem({ dialect: 'usr', keyword: 'usr.cn#' }, switchboardResponder());
    await open('connections');
    await button(page, 'Edit cellular').click();
    await page.getByLabel('AT keyword').fill('old#');
    await button(page, 'Save').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    expect(gateway.siteFile()).toContain('old#');
    await expect.poll(() => gateway.portOf('cellular')).toBeGreaterThan(0);
    const dtu = dialIn(modem, { port: await gateway.portOf('cellular'), registration: Buffer.from('PUMP-07') });
    try {
      await button(page, 'More for cellular').click();
      await page.getByRole('menuitem', { name: 'AT terminal' }).click();
      await expect(page.getByLabel('DTU', { exact: true })).toHaveValue('PUMP-07');
      await page.getByLabel('AT keyword').fill('usr.cn#');
      await button(page, 'AT+CSQ').click();
      await expect(page.getByRole('log')).toContainText(/\+OK=\d+/);
    } finally {
      await dtu.stop();
    }
  });
});

test.describe('the simulated plant', () => {
  test.use({ site: 'demo' });

  test('keeps what was changed through a restart, and blames nobody for its new ports', async ({
    page,
    open,
    gateway,
  }) => {
    await change(
      gateway,
      { action: 'add', section: 'alarms', entry: { id: 'mine', model: 'feeder', point: 'voltage', above: 300 } },
      { action: 'patch', section: 'links', id: 'pump-house', settings: { name: 'Renamed' } },
      { action: 'set', key: 'history', value: { keep: '2y' } },
    );
    await gateway.kill();
    await gateway.start();
    await open('alarms/rules');
    await page.getByLabel('Search rules').fill('mine');
    await expect(page.getByRole('row', { name: /^mine/ })).toBeVisible();
    await open('storage');
    await expect(page.getByRole('region', { name: 'Local history' })).toContainText('2 years');
    await open('connections');
    await expect(page.getByRole('row', { name: /^Renamed/ })).toContainText('Connected');
    const { entries } = await gateway.api('GET', '/api/audit');
    expect(entries.map(({ action }) => action)).not.toContain('site.edit');
  });
});
