import { expect, expectAccessible, test } from './support/console.ts';

test('a newcomer starts the simulated plant, watches a trend, reads a frame and switches a breaker', async ({
  page,
  open,
  gateway,
}) => {
  await open();
  await expect(page.getByRole('heading', { name: 'Welcome to Switchyard' })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Start the simulated plant' }).click();
  await expect(page.getByRole('article', { name: 'Feeder currents' })).toBeVisible();
  const tour = page.getByRole('region', { name: 'Simulated plant' });

  await tour.getByRole('link', { name: 'Watch a trend move' }).click();
  const line = page.locator('[data-line]').first();
  await expect(line).toHaveAttribute('d', /L/);
  await expect(line).not.toHaveAttribute('d', String(await line.getAttribute('d')));
  await expect(tour.getByRole('img', { name: 'Done' })).toHaveCount(1);

  await tour.getByRole('link', { name: 'Read a decoded frame' }).click();
  await page
    .getByRole('row', { name: /Received/ })
    .first()
    .click();
  await expect(page.getByRole('list', { name: 'Fields' })).toContainText('voltage');

  await tour.getByRole('link', { name: 'Switch a breaker' }).click();
  await page.getByRole('button', { name: 'switch…' }).click();
  await page.getByRole('button', { name: /^Send switch to/ }).click();
  await expect(page.getByText('Confirmed: switch')).toBeVisible();
  await expect(page.getByRole('row', { name: /^current 0\.00 A/ })).toBeVisible();
  await expect(tour.getByRole('list')).toBeHidden();

  await tour.getByRole('button', { name: 'Leave the simulation' }).click();
  await page.getByRole('button', { name: 'Go to the real site' }).click();
  await expect(page.getByRole('heading', { name: 'Welcome to Switchyard' })).toBeVisible();
  await expect(page.getByRole('contentinfo')).toContainText('0 of 0 devices online');
  await expect(tour).toBeHidden();
  expect(gateway.siteFile()).toBe('version: 1\n');
});
