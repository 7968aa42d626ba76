import { readFile } from 'node:fs/promises';
import { AxeBuilder } from '@axe-core/playwright';
import { test as base, expect } from '@playwright/test';
import { RunningGateway } from './gateway.ts';

export { expect };

/**
 * `test.use({ site: YAML })` or `site: 'demo'` gives each test a gateway of its own, and `open('devices')` signs in and
 * shows a screen. A test fails if the page throws, or logs an error such as a breach of the content security policy.
 */
export const test = base.extend<{
  site: string;
  gatewayEnv: object;
  gateway: RunningGateway;
  open(route?: string): Promise<void>;
}>({
  site: ['version: 1\n', { option: true }],
  gatewayEnv: [{}, { option: true }],
  async gateway({ site, gatewayEnv }, use) {
    const gateway = new RunningGateway(site, gatewayEnv);
    try {
      await gateway.start();
      await use(gateway);
    } finally {
      await gateway.dispose();
    }
  },
  async page({ page }, use) {
    const errors: string[] = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => {
      // Chromium itself logs each connection that fails and each status of 400 or more.
      const fromNetwork =
        /^(WebSocket connection to|Failed to load resource: (net::|the server responded with a status of 4(?!04)))/.test(
          message.text(),
        );
      if (message.type() === 'error' && !fromNetwork) errors.push(message.text());
    });
    await use(page);
    expect(errors).toEqual([]);
  },
  async open({ page, gateway }, use) {
    await use(async (route = '') => {
      if (!page.url().startsWith(gateway.url)) await page.goto(`${gateway.url}/#token=${gateway.token}`);
      await expect(page.getByRole('navigation')).toBeVisible();
      await page.goto(`${gateway.url}/#/${route}`);
    });
  },
});

/** No serious or critical finding of axe-core, in the light theme or the dark. */
export async function expectAccessible(page) {
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    await expect(page.locator('html')).toHaveAttribute('data-theme', colorScheme);
    const axe = new AxeBuilder({ page }).setLegacyMode();
    const { violations } = await (colorScheme === 'dark'
      ? axe.withRules(['color-contrast', 'link-in-text-block'])
      : axe
    ).analyze();
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(
      serious.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${colorScheme}, ${id}: ${html}\n${failureSummary}`),
      ),
    ).toEqual([]);
  }
}

/** The text of the file that `click` saves. */
export async function downloaded(page, click) {
  const [download] = await Promise.all([page.waitForEvent('download'), click()]);
  return readFile(await download.path(), 'utf8');
}
