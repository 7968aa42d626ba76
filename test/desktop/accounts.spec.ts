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
