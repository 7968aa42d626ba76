import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Accounts } from '../../core/features/accounts/accounts.ts';
import { Hasher } from '../../core/features/accounts/passwords.ts';
import { expect, expectUndisturbed, test } from './support/app.ts';

test('after the first account the window needs a sign-in, which outlasts a reload', async ({ desk }) => {
  const { page } = await desk.launch();
  const breaker = await desk.breaker();
  const field = (label) => page.getByLabel(label, { exact: true });
  const button = (name) => page.getByRole('button', { name, exact: true });
  const signedIn = button('Signed in as ada, Engineer');

  await page.getByRole('link', { name: 'Accounts' }).click();
  await button('Make the first account').click();
  await field('Name').fill('ada');
  for (const label of ['Password', 'Repeat the password']) await field(label).fill('correct horse');
  await button('Make it and sign in').click();
  await expect(signedIn).toBeVisible();
  await page.reload();

  await signedIn.click();
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await button('Sign out').click();
  await expect(field('Password')).toBeVisible();
  await page.reload();
  await field('Name').fill('ada');
  await field('Password').fill('a guess');
  await button('Sign in').click();
  await expect(page.getByRole('alert')).toHaveText('The name or the password is wrong.');
  await expectUndisturbed(breaker);

  await field('Password').fill('correct horse');
  await button('Sign in').click();
  await expect(signedIn).toBeVisible();
  await page.reload();
  await expect(signedIn).toBeVisible();
});

test('a forgotten password is reset by a flag of the app', async ({ desk }) => {
  const hasher = new Hasher();
  const account = { name: 'ada', role: 'engineer', createdBy: 'a test', password: await hasher.hash('forgotten') };
  await (await Accounts.open(desk.data)).add(account);
  const child = spawn(process.env.SWITCHYARD_APP, [...desk.args, '--reset-password=ada'], {
    env: desk.env,
    detached: true,
  });
  desk.apps.push({ child, exited: once(child, 'exit') });
  // The dialog with the new password opens at the start, before a test can catch dialogs.
  const stored = async () => (await Accounts.open(desk.data)).find('ada').password;
  await expect.poll(stored).not.toEqual(account.password);
  expect(await hasher.matches('forgotten', await stored())).toBe(false);
});
