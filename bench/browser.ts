// The built console in a headless Chromium, as the browser tests run it: 1366x768, drawn without a GPU.
import { type CDPSession, chromium, type Page } from '@playwright/test';
import config from '../playwright.config.ts';
import type { Switchyard } from './support.ts';

export interface OpenConsole {
  readonly page: Page;
  readonly devtools: CDPSession;
  show(route: string): Promise<void>;
  /** Of the processes that render pages. */
  rendererPids(): Promise<number[]>;
  /** Rejects if the page has thrown: a console that broke has no figures. */
  close(): Promise<void>;
}

export async function openConsole({ url, token }: Switchyard): Promise<OpenConsole> {
  const { launchOptions, viewport, locale } = config.use ?? {};
  const browser = await chromium.launch(launchOptions);
  const page = await browser.newPage({ viewport, locale });
  page.setDefaultTimeout(180_000);
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  // tsx wraps named functions in this helper, also those that are sent to the page.
  await page.addInitScript('globalThis.__name = (named) => named');
  await page.goto(`${url}/#token=${token}`);
  await page.getByRole('navigation').waitFor();
  const system = await browser.newBrowserCDPSession();
  return {
    page,
    devtools: await page.context().newCDPSession(page),
    show: async (route) => void (await page.goto(`${url}/#/${route}`)),
    async rendererPids() {
      const { processInfo } = await system.send('SystemInfo.getProcessInfo');
      return processInfo.filter(({ type }) => type === 'renderer').map(({ id }) => id);
    },
    async close() {
      await browser.close();
      if (errors[0]) throw errors[0];
    },
  };
}

/** The fullest live chart there is: 24 lines on two axes, of the first breakers that `load` plays. */
export function liveTrend(lastMs: number): string {
  const devices = Array.from({ length: 12 }, (_, index) => String(100_001 + index));
  const pens = ['voltage', 'current'].map((point) => ({ model: 'breaker', point, by: 'device', devices }));
  return `trends?${new URLSearchParams({ pens: JSON.stringify(pens), last: String(lastMs) })}`;
}
