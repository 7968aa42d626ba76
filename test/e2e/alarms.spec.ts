import { connectBreakers } from './support/breakers.ts';
import { downloaded, expect, expectAccessible, test } from './support/console.ts';

const LINK = `version: 1
links:
  - { id: feeders, kind: tcp-server, port: 0, accept: breaker }
`;
const RULES = `${LINK}alarms:
  - { id: surge, model: breaker, point: voltage, above: 250, priority: high, message: "Surge <b>now</b>" }
  - { id: sag, model: breaker, point: voltage, below: 200, priority: low, message: Sag }
  - { id: quiet, when: offline, enabled: false }
`;

const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const strip = (page) => page.getByRole('region', { name: 'Alarm banner' });
const rows = (page, name) => page.getByRole('grid', { name }).getByRole('rowgroup').getByRole('row');
const tab = (page, name) => page.getByRole('tab', { name }).click();
const breakersOf = async (gateway) => connectBreakers(await gateway.portOf('feeders'));

test.describe('with limits', () => {
  test.use({ site: RULES });

  test('an alarm is announced, acknowledged with a note, outlasts a crash, clears, and is in the journal', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await breakersOf(gateway);
    await open('devices');
    await expect(strip(page)).toHaveText('No unacknowledged alarms');
    breakers.report(7, 260);
    await expect(strip(page)).toContainText('High priority: Surge <b>now</b> · 7');
    await page.getByRole('contentinfo').getByRole('link', { name: '1 unacknowledged' }).click();
    const current = rows(page, 'Current alarms');
    await expect(current).toHaveText([/High.*Surge.*voltage was 260\.00 V.*Active, unacknowledged/]);
    await expectAccessible(page);

    await page.getByRole('grid').press('ArrowDown');
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').getByLabel('Note for the journal').fill('=tap changer stuck');
    await page.keyboard.press('Enter');
    await expect(current).toHaveText([/Active, acknowledged/]);
    await expect(strip(page)).toContainText('1 still active');

    await gateway.kill();
    await expect(strip(page)).toHaveText('Alarms unknown');
    await gateway.start();
    await expect(strip(page)).toContainText('1 still active');
    (await breakersOf(gateway)).report(7, 230);
    await expect(page.getByRole('heading', { name: 'No alarms' })).toBeVisible();

    await tab(page, 'Journal');
    const journal = rows(page, 'Journal');
    await expect(journal).toHaveText([/Cleared/, /Acknowledged.*tap changer/, /Raised/]);
    await expectAccessible(page);
    await journal.first().hover();
    await page.getByLabel('Search the journal').fill('changer');
    await expect(journal).toHaveText([/Acknowledged/]);
    const csv = await downloaded(page, () => button(page, 'Export CSV').click());
    expect(csv.trim().split('\n')).toEqual([
      expect.stringContaining('event'),
      expect.stringMatching(/acknowledged.*'=tap changer stuck/),
    ]);
    await page.getByLabel('Last day').fill('2020-01-01');
    await expect(page.getByRole('heading', { name: 'No alarm matches' })).toBeVisible();
  });

  test('a shelved alarm is quiet, and comes back by hand or when its time is up', async ({ page, open, gateway }) => {
    (await breakersOf(gateway)).report(7, 190);
    await open('alarms');
    await button(page, 'Shelve…').click();
    const dialog = page.getByRole('dialog', { name: 'Shelve this alarm' });
    await dialog.getByLabel('For how long').selectOption(String(8 * 3_600_000));
    await dialog.getByLabel('Note for the journal').fill('on the generator');
    await expectAccessible(page);
    await button(dialog, 'Shelve').click();
    await strip(page).getByRole('link', { name: '1 shelved' }).click();
    await expect(rows(page, 'Shelved')).toHaveText([/Sag.*on the generator.*Shelved, active/]);
    const [{ key, shelved }] = (await gateway.api('GET', '/api/alarms')).alarms;
    expect((Date.parse(shelved.until) - Date.parse(shelved.at)) / 3_600_000).toBeCloseTo(8);

    await button(page, 'Unshelve').click();
    await button(strip(page), 'Acknowledge').click();
    await expect(strip(page)).toContainText('1 still active');
    await gateway.api('POST', '/api/alarms/shelve', { keys: [key], for: '1s' });
    await expect(strip(page)).toContainText('Low priority: Sag');
  });

  test('rows keep their places under the pointer, and a double click acknowledges one alarm', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await breakersOf(gateway);
    breakers.report(1, 190);
    await open('alarms');
    const current = rows(page, 'Current alarms');
    await current.first().hover();
    breakers.report(2, 260);
    await expect(async () => {
      await current.first().hover();
      await expect(current).toHaveText([/Sag/, /Surge/], { timeout: 1000 });
    }).toPass({ timeout: 30_000 });
    // A pointer that is left there lets go.
    await expect(current).toHaveText([/Surge/, /Sag/]);

    await button(strip(page), 'Acknowledge').dblclick({ delay: 150 });
    await expect(current).toHaveText([/Sag.*Active, unacknowledged/, /Surge.*Active, acknowledged/]);
    await button(page, 'Acknowledge all listed…').click();
    const dialog = page.getByRole('dialog', { name: 'Acknowledge this alarm' });
    await expect(dialog).toBeVisible();
    breakers.report(3, 260);
    await expect.poll(async () => (await gateway.api('GET', '/api/alarms')).counts.unacknowledged).toBe(2);
    await button(dialog, 'Acknowledge').click();
    await expect(dialog).toBeHidden();
    const { alarms } = await gateway.api('GET', '/api/alarms');
    expect(alarms.filter(({ acknowledged }) => !acknowledged).map(({ device }) => device)).toEqual(['3']);
  });

  test('the sound repeats until it is silenced, the next alarm sounds again, and a notification leads to the list', async ({
    page,
    open,
    gateway,
  }) => {
    await page.addInitScript(() => {
      Object.assign(window, { notes: [], notifications: [] });
      const { start } = OscillatorNode.prototype;
      OscillatorNode.prototype.start = function (at) {
        window.notes.push(this.frequency.value);
        start.call(this, at);
      };
      window.Notification = class {
        static permission = 'granted';
        constructor(title, { body }) {
          window.notifications.push(Object.assign(this, { text: `${title} / ${body}` }));
        }
        close() {}
      };
      document.hasFocus = () => false;
    });
    const notes = () => page.evaluate(() => window.notes);
    const notifications = () => page.evaluate(() => window.notifications.map(({ text }) => text));
    const breakers = await breakersOf(gateway);
    await open('settings');
    await page.getByRole('heading', { name: 'Alarms on this console' }).click();
    await expect(strip(page)).toHaveText('No unacknowledged alarms');

    breakers.report(7, 260);
    const HIGH = [988, 784, 988, 784, 988];
    await expect.poll(async () => (await notes()).slice(0, 10)).toEqual([...HIGH, ...HIGH]);
    await button(strip(page), 'Silence').click();
    await expect(button(strip(page), 'Silence')).toBeDisabled();
    await expect(strip(page)).toContainText('High priority: Surge');

    // Were the high one still sounding, it would be heard in place of the low one.
    breakers.report(8, 190);
    await expect.poll(async () => (await notes()).at(-1)).toBe(440);
    await page.getByLabel('Sound', { exact: true }).selectOption('For high priority only');
    await expect(button(strip(page), 'Silence')).toBeDisabled();

    expect(await notifications()).toEqual(['High priority: Surge <b>now</b> / 7']);
    await page.evaluate(() => window.notifications[0].onclick());
    await expect(page.getByRole('heading', { level: 1 })).toHaveText('Alarms');

    gateway.process.kill('SIGKILL');
    await expect.poll(async () => (await notes()).slice(-5)).toEqual(HIGH);
    await button(strip(page), 'Silence').click();
    await expect(button(strip(page), 'Silence')).toBeDisabled();
  });

  test('a viewer sees alarms and rules in Chinese, and is offered no change', async ({ page, gateway }) => {
    (await breakersOf(gateway)).report(7, 190);
    const password = 'correct horse';
    await gateway.api('POST', '/api/accounts', { name: 'ada', role: 'engineer', password });
    await gateway.api('POST', '/api/accounts', { name: 'vic', role: 'viewer', password });
    const { token } = await gateway.api('POST', '/api/sign-in', { name: 'vic', password });
    await page.addInitScript(() =>
      localStorage.setItem('switchyard.preferences', '{"state":{"language":"zh"},"version":1}'),
    );
    await page.goto(`${gateway.url}/#token=${token}`);
    await expect(page.getByRole('heading', { name: '需要关注' })).toBeVisible();
    await expect(page.getByRole('main').getByRole('button')).toHaveCount(0);
    await page.getByRole('navigation').getByRole('link', { name: '报警' }).click();
    await expect(rows(page, '当前报警')).toHaveText([/低.*Sag.*未恢复，未确认/]);
    await expect(button(page, '确认')).toHaveCount(0);
    await expect(button(page, '确认列出的全部…')).toBeDisabled();
    await tab(page, '规则');
    await expect(rows(page, '规则')).toHaveCount(3);
    await expect(page.getByRole('main').getByRole('button')).toHaveAccessibleName('打印');
  });
});

test.describe('without limits', () => {
  test.use({ site: LINK });

  test("an engineer adds a limit on a device's page, sees it on the trend, edits and removes it", async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await breakersOf(gateway);
    breakers.report(7, 245);
    await open('devices/7');
    const panel = page.getByRole('region', { name: 'Alarms', exact: true });
    const dialog = page.getByRole('dialog');
    await button(panel, 'Add a limit').click();
    await dialog.getByLabel('Above').fill('240');
    await dialog.getByLabel('Below').fill('250');
    await button(dialog, 'Save rule').click();
    await expect(dialog).toContainText('must be less than "above" (240)');
    await expectAccessible(page);
    expect(gateway.siteFile()).toBe(LINK);
    await dialog.getByLabel('Below').fill('');
    await button(dialog, 'Save rule').click();
    await expect(dialog).toBeHidden();
    breakers.report(7, 245);
    await expect(panel).toContainText(/Medium.*voltage > 240 V.*Active, unacknowledged/);
    await expect(page.getByRole('main').getByTitle('Medium priority: voltage > 240 V')).toBeInViewport();
    await button(panel, 'Acknowledge').click();
    await expect(panel).toContainText('Active, acknowledged');

    await page.getByRole('link', { name: 'Trend of voltage' }).click();
    await expect(page.getByText('Alarm above 240 V')).toBeVisible();

    await open('alarms/rules');
    await button(page, 'Edit rule breaker-voltage').click();
    await dialog.getByLabel('Above').fill('242.5');
    await button(dialog, 'Save rule').click();
    await expect(rows(page, 'Rules')).toHaveText([/voltage > 242\.5breaker7/]);
    // The edit judges the value afresh, so the acknowledgement of the old limit does not cover it.
    await expect(strip(page)).toContainText('voltage > 242.5 V');
    await button(strip(page), 'Acknowledge').click();
    await button(page, 'Remove rule breaker-voltage').click();
    await button(dialog, 'Remove rule breaker-voltage').click();
    await expect(page.getByRole('heading', { name: 'No rules' })).toBeVisible();
    await expect(strip(page)).toHaveText('No unacknowledged alarms');
  });

  test('a built-in alarm is tuned, and fifty devices that vanish together make one alarm', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await breakersOf(gateway);
    for (let serial = 1; serial <= 50; serial++) breakers.report(serial);
    await open('alarms/rules');
    await button(page, 'Tune a built-in alarm').click();
    await page.getByRole('dialog').getByLabel('Delay').fill('1s');
    await button(page, 'Save rule').click();
    await expect(rows(page, 'Rules')).toHaveText([/Device is offline.*1s/]);
    await expectAccessible(page);
    await expect(page.getByRole('contentinfo')).toContainText('50 of 50 devices online');

    breakers.socket.destroy();
    await tab(page, 'Current alarms');
    await expect(rows(page, 'Current alarms')).toHaveText([/High50 devices went offline together.*Link feeders/]);
  });
});

test.describe('a state that the site file gives as 0', () => {
  test.use({
    site: `version: 1
models:
  - { id: tank, protocol: json, points: [{ name: hatch, type: bool, labels: { 0: open, 1: shut } }] }
alarms:
  - { id: hatch, model: tank, point: hatch, is: 0, tags: { room: Yard, use: oil } }
`,
  });

  test('is shown by its label, and an edit keeps it and the scope', async ({ page, open, gateway }) => {
    await open('alarms/rules');
    await button(page, 'Edit rule hatch').click();
    await expect(page.getByRole('dialog').getByLabel('Value').locator(':checked')).toHaveText('open');
    await expect(page.getByRole('dialog').getByLabel('Priority').locator(':checked')).toHaveText('Medium');
    await page.getByRole('dialog').getByLabel('Priority').selectOption('High');
    const elsewhere = { action: 'patch', section: 'alarms', id: 'hatch', settings: { delay: '9s' } };
    await gateway.api('POST', '/api/site/changes', { changes: [elsewhere] });
    await button(page, 'Save rule').click();
    await expect(rows(page, 'Rules')).toHaveText([/hatch = false.*room = Yard, use = oil.*High/]);
    expect(gateway.siteFile()).toContain('priority: high');
    expect(gateway.siteFile()).toContain('delay: 9s');
  });
});
