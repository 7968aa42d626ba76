import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from '@playwright/test';
import type { Health } from '../core/api/views.ts';
import { report as reportFrame } from './breaker.mjs';
import { liveTrend, type OpenConsole, openConsole } from './browser.ts';
import { inProject, percentile, report, STEADY, start, startSwitchyard } from './support.ts';

const [SCROLL_SECONDS, PIXELS_A_SECOND, REPORTS, TREND_SECONDS] = [10, 2400, 50, 15];
const TREND_MS = 60_000;
/** It sorts before those that `load` plays, so its row is the first. */
const WATCHED = 7;

interface Task {
  readonly name: string;
  readonly pid: number;
  readonly tid: number;
  /** Microseconds. */
  readonly dur?: number;
  readonly args?: { name?: string };
}

/** The length in milliseconds of every task on the page's thread during `work`, from Chromium's own trace. */
async function tasksDuring(page: Page, work: () => Promise<unknown>): Promise<number[]> {
  const browser = page.context().browser();
  await browser?.startTracing(page, { categories: ['disabled-by-default-devtools.timeline'] });
  await work();
  const events: Task[] = JSON.parse(String(await browser?.stopTracing())).traceEvents;
  const threads = events.filter(({ args }) => args?.name === 'CrRendererMain');
  const tasks = events.filter(
    ({ name, pid, tid }) => name === 'RunTask' && threads.some((thread) => thread.pid === pid && thread.tid === tid),
  );
  if (tasks.length === 0) throw new Error('the trace holds no task of the page');
  return tasks.map(({ dur = 0 }) => dur / 1000);
}

/** Scrolls by the clock, so that a slow frame has more rows to bring in. Gives the time between frames. */
function scroll(page: Page): Promise<number[]> {
  return page.getByRole('grid', { name: 'Devices' }).evaluate(
    async (grid, { seconds, speed }) => {
      const frame = (): Promise<number> => new Promise(requestAnimationFrame);
      const gaps: number[] = [];
      const began = await frame();
      for (let last = began; last - began < seconds * 1000; ) {
        const now = await frame();
        gaps.push(now - last);
        grid.scrollTop = ((now - began) / 1000) * speed;
        last = now;
      }
      if (grid.scrollTop < seconds * speed - 1) throw new Error('the list is too short to scroll through');
      grid.scrollTop = 0;
      return gaps;
    },
    { seconds: SCROLL_SECONDS, speed: PIXELS_A_SECOND },
  );
}

/** From a breaker's write to the end of the first frame that holds its value. Both ends read one machine's clock. */
async function timesToScreen(page: Page, send: (hundredths: number) => void): Promise<number[]> {
  const row = page.getByRole('row').nth(1);
  await row.getByText('200.00').waitFor();
  const took: number[] = [];
  for (let turn = 1; turn <= REPORTS; turn++) {
    const watch = await row.evaluateHandle(
      (element, text) => ({
        painted: new Promise<number>((resolve, reject) => {
          setTimeout(() => reject(new Error(`${text} never reached the screen`)), 10_000);
          new MutationObserver((_, observer) => {
            if (!element.textContent?.includes(text)) return;
            observer.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
          }).observe(element, { subtree: true, childList: true, characterData: true });
        }),
      }),
      (200 + turn / 100).toFixed(2),
    );
    // Spread over the gateway's tenth of a second between events, which a steady beat would lock on to.
    await sleep((turn * 37) % 100);
    const sent = Date.now();
    send(20_000 + turn);
    took.push((await watch.evaluate(({ painted }) => painted)) - sent);
  }
  return took;
}

async function measureList({ page, show }: OpenConsole, port: number): Promise<void> {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).resume();
  await once(socket, 'connect');
  const send = (hundredths: number): unknown =>
    socket.write(reportFrame(WATCHED, hundredths, [hundredths, 0, 0, 0, 0]));
  send(20_000);
  await show('devices');
  await page.locator(`[aria-rowcount="${STEADY.devices + 2}"]`).waitFor();
  await sleep(STEADY.warm * 1000);

  let gaps: number[] = [];
  const tasks = await tasksDuring(page, async () => (gaps = await scroll(page)));
  report('scrolling: longest task', percentile(tasks, 1), 'ms', { atMost: 100 });
  report('scrolling: frame rate', gaps.length / SCROLL_SECONDS, 'frames/s');
  report('scrolling: time between frames, p99', percentile(gaps, 0.99), 'ms');

  const took = await timesToScreen(page, send);
  report('from a report to the screen: p50', percentile(took, 0.5), 'ms');
  report(`from a report to the screen: worst of ${REPORTS}`, percentile(took, 1), 'ms', { atMost: 300 });
  socket.destroy();
}

async function measureTrend({ page, show }: OpenConsole): Promise<void> {
  await show(liveTrend(TREND_MS));
  await page
    .getByRole('list', { name: 'Legend' })
    .getByText(/max \d/)
    .nth(23)
    .waitFor();
  await sleep(3000);
  const tasks = await tasksDuring(page, () => sleep(TREND_SECONDS * 1000));
  report('a live trend of 24 lines: longest task', percentile(tasks, 1), 'ms', { atMost: 100 });
  report('a live trend of 24 lines: busy', tasks.reduce((a, b) => a + b) / TREND_SECONDS, 'ms a second');
}

/** The device list and a trend, while 5,000 breakers report once a second each. */
export async function liveConsole(): Promise<void> {
  const gateway = await startSwitchyard();
  const browser = await openConsole(gateway);
  // Not `load`, which runs for a fixed time: this goes on for as long as the measuring takes.
  const flags = ['--port', gateway.port, '--devices', STEADY.devices, '--rate', STEADY.rate, '--seconds', 3600];
  const breakers = start(process.execPath, [inProject('bench/load.mjs'), ...flags.map(String)]);
  const trendIsFull = sleep(TREND_MS);
  try {
    await measureList(browser, gateway.port);
    await trendIsFull;
    await measureTrend(browser);
    const { devices } = await gateway.get<Health>('/api/health');
    if (devices.online < STEADY.devices) throw new Error(`only ${devices.online} breakers stayed online`);
  } finally {
    await breakers.stop();
    await browser.close().finally(gateway.stop);
  }
}
