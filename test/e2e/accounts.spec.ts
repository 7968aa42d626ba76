import { downloaded, expect, expectAccessible, test } from './support/console.ts';

const PASSWORD = 'correct horse';

test.use({
  site: `version: 1
links:
  - { id: in, kind: tcp-server, port: 0 }
devices:
  - { id: '1', name: Feeder 1, model: breaker, link: in }
`,
});

const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const field = (scope, label) => scope.getByLabel(label, { exact: true });
const signedInAs = (page, who) => button(page, `Signed in as ${who}`);

async function signIn(page, name, password = PASSWORD) {
  await field(page, 'Name').fill(name);
  await field(page, 'Password').fill(password);
  await page.keyboard.press('Enter');
}

async function addAccounts(gateway, roles) {
  for (const [name, role] of Object.entries(roles))
    await gateway.api('POST', '/api/accounts', { name, role, password: PASSWORD });
}

test('an engineer makes the first account and a token, changes password, and signs out and in', async ({
  page,
  open,
  gateway,
}) => {
  await open('accounts');
  await button(page, 'Make the first account').click();
  const dialog = page.getByRole('dialog');
  await field(dialog, 'Name').fill('ada');
  await field(dialog, 'Password').fill(PASSWORD);
  await field(dialog, 'Repeat the password').press('Enter');
  await expect(dialog).toContainText('The two passwords differ.');
  await expectAccessible(page);
  await field(dialog, 'Repeat the password').fill(PASSWORD);
  await page.keyboard.press('Enter');
  await expect(dialog).toBeHidden();
  await expect(signedInAs(page, 'ada, Engineer')).toBeVisible();
  await page.reload();
  await expect(signedInAs(page, 'ada, Engineer')).toBeVisible();

  await button(page, 'Make a token').click();
  await field(dialog, 'Name').fill('scada');
  await page.keyboard.press('Enter');
  const headers = { authorization: `Bearer ${await field(page, 'Access token').inputValue()}` };
  const status = async () => (await fetch(`${gateway.url}/api/health`, { headers })).status;
  expect(await status()).toBe(200);
  await button(dialog, 'Done').click();
  await expect(button(page, 'Revoke scada')).toBeVisible();
  await expectAccessible(page);
  await button(page, 'Revoke scada').click();
  await button(dialog, 'Revoke scada').click();
  await expect.poll(status).toBe(401);

  await signedInAs(page, 'ada, Engineer').click();
  await page.getByRole('menuitem', { name: 'Change password' }).click();
  await field(dialog, 'Current password').fill(PASSWORD);
  for (const label of ['New password', 'Repeat the password']) await field(dialog, label).fill('battery staple');
  await page.keyboard.press('Enter');
  await expect(dialog).toBeHidden();

  await signedInAs(page, 'ada, Engineer').click();
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await button(dialog, 'Sign out').click();
  await expect(page.getByRole('heading', { name: 'Sign in to Switchyard' })).toBeVisible();
  await expect(page.getByText('Your sign-in has ended')).toBeHidden();
  await signIn(page, 'ada');
  await expect(page.getByRole('alert')).toHaveText('The name or the password is wrong.');
  await expectAccessible(page);
  await signIn(page, 'ada', 'battery staple');
  await expect(signedInAs(page, 'ada, Engineer')).toBeVisible();
});

test('an operator locks a device out, finds that in the audit, and loses the right while signed in', async ({
  page,
  gateway,
}) => {
  await addAccounts(gateway, { ada: 'engineer', otto: 'operator' });
  await page.goto(`${gateway.url}/#/devices/1`);
  await signIn(page, 'otto');
  await button(page, 'Lock out…').click();
  const dialog = page.getByRole('dialog');
  await field(dialog, 'Why, and whom to ask').fill('<b>Crew</b> in the cabinet');
  await button(dialog, 'Lock out').click();
  await expect(page.getByRole('status').filter({ hasText: /Locked out by otto since/ })).toContainText('<b>Crew</b>');
  expect(await gateway.api('POST', '/api/devices/1/commands/switch')).toMatchObject({
    reason: expect.stringContaining('otto'),
  });

  await page.getByRole('link', { name: '1 locked out' }).click();
  await expect(page.getByRole('table', { name: 'Lock-outs' })).toContainText('in the cabinet');
  await expectAccessible(page);
  await button(page, 'Release Feeder 1 (1)').click();
  await button(dialog, 'Release Feeder 1 (1)').click();
  await expect(page.getByText('No device is locked out')).toBeVisible();

  await page.getByRole('link', { name: 'Audit' }).click();
  const rows = page.getByRole('grid', { name: 'Audit journal' }).getByRole('row');
  await page.getByRole('searchbox', { name: 'Search the journal' }).fill('cabinet');
  await expect(rows).toHaveText([/Time/, /administrator.*Not sent/, /otto.*Lock out.*Done/]);
  await expectAccessible(page);
  const csv = await downloaded(page, () => button(page, 'Export CSV').click());
  expect(csv.trim().split('\r\n').slice(1)).toEqual([
    expect.stringContaining(',administrator,,command,commands.send,1,switch,not-sent,'),
    expect.stringContaining(',otto,127.0.0.1,lockout,lockouts.lock,1,note: <b>Crew</b> in the cabinet,done,'),
  ]);

  await gateway.api('PUT', '/api/accounts/otto', { role: 'viewer' });
  await expect(signedInAs(page, 'otto, Viewer')).toBeVisible();
  await expect(page.getByText('Your role cannot open this screen')).toBeVisible();
  await gateway.api('DELETE', '/api/accounts/otto');
  await expect(page.getByText('Your sign-in has ended')).toBeVisible();
});

test('the audit is read page by page, and new entries wait to be asked for', async ({ page, open, gateway }) => {
  await Promise.all(Array.from({ length: 205 }, () => gateway.api('POST', '/api/devices/1/commands/switch')));
  await open('audit');
  await expect(page.getByText('Entries 1 to 200')).toBeVisible();
  await button(page, 'Older').click();
  await expect(page.getByText('Entries 201 to 206')).toBeVisible();
  await expect(button(page, 'Older')).toBeDisabled();
  await gateway.api('PUT', '/api/devices/1/lockout', { note: 'the newest' });
  await button(page, 'Show new entries').click();
  await page.getByRole('row', { name: /the newest/ }).click();
  await expect(page.getByRole('dialog', { name: 'Lock out' })).toContainText('127.0.0.1');
});
