import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({ site: 'demo' });

// From the source, so that a new screen is checked without being listed here.
const SCREENS = join(import.meta.dirname, '../../renderer/screens');
const routes = readdirSync(SCREENS, { recursive: true })
  .map(String)
  .filter((file) => file.endsWith('screen.tsx'))
  .map((file) => readFileSync(join(SCREENS, file), 'utf8'))
  .filter((source) => /^ {2}component:/m.test(source))
  .map((source) => /route: '([^']+)'/.exec(source)[1]);

async function loaded(page) {
  await expect(page.getByRole('main').getByRole('heading', { level: 1 })).toBeVisible();
  await expect(page.locator('[data-loading]')).toHaveCount(0);
}

/**
 * Whatever has to be scrolled sideways, or is cut off by the window. Code may be as wide as it was typed. The grid of a
 * model's points may scroll within itself, since it never hides a column that holds values.
 */
const tooWide = (page) =>
  page.evaluate(() =>
    [...document.querySelectorAll('html, body, body *:not(pre, textarea, .cm-scroller)')]
      .filter((one) => one.matches('html, main, footer') || /auto|scroll/.test(getComputedStyle(one).overflowX))
      .filter((one) => !(location.hash.startsWith('#/models/') && one.matches('[role=grid]')))
      .filter((one) => one.scrollWidth > one.clientWidth + 1)
      .map((one) => `${one.scrollWidth} px in ${one.clientWidth}: ${one.outerHTML.slice(0, 120)}`),
  );

/** Tabs through the screen, and gives the controls that Tab missed or that hid the focus. */
async function keyboardFaults(page) {
  const walk = await page.getByRole('main').evaluateHandle((main) => {
    // Arrows move within these, so one stop serves them all.
    const stopOf = (one) =>
      one.closest('[role=grid], [role=tablist], [role=radiogroup], fieldset:has([type=radio])') ?? one;
    const controls = () =>
      [...main.querySelectorAll('*')].filter(
        (one) =>
          (one.matches('a[href], button, input, select, textarea, summary, [role=slider], [role=grid]') ||
            (getComputedStyle(one).cursor === 'pointer' && !one.closest('a, button, label, summary'))) &&
          !one.closest(':disabled, [aria-hidden=true]') &&
          one.checkVisibility(),
      );
    const [before, reached, unmarked] = [controls(), new Set(), new Set()];
    const isMarked = (one) => one && getComputedStyle(one).outlineStyle !== 'none';
    main.addEventListener('keyup', ({ target }) => {
      reached.add(stopOf(target));
      const marks = [target, target.closest('label, .cm-editor'), target.querySelector('[aria-selected=true]')];
      if (!marks.some(isMarked)) unmarked.add(target);
    });
    main.focus();
    return {
      inside: () => main.contains(document.activeElement),
      faults: () => [
        // A live list gains and loses rows meanwhile.
        ...controls()
          .filter((one) => before.includes(one) && !reached.has(stopOf(one)))
          .map((one) => `not reached: ${one.outerHTML.slice(0, 160)}`),
        ...[...unmarked].map((one) => `no focus ring: ${one.outerHTML.slice(0, 160)}`),
      ],
    };
  });
  for (let stops = 0; await walk.evaluate(({ inside }) => inside()); stops++) {
    if (stops === 500) return ['Tab never leaves the screen'];
    await page.keyboard.press('Tab');
  }
  return walk.evaluate(({ faults }) => faults());
}

async function expectSound(page, where) {
  await loaded(page);
  expect.soft(await tooWide(page), `${where} fits the window`).toEqual([]);
  await expectAccessible(page);
  let faults = await keyboardFaults(page);
  // The plant is live, and a row that goes while it has the focus ends a walk early.
  if (faults.length > 0) faults = await keyboardFaults(page);
  expect.soft(faults, `${where} works by keyboard`).toEqual([]);
}

/** The screen as it opens, and then each of its other tabs, which the arrow keys reach. */
async function expectSoundTabs(page, route) {
  await expectSound(page, route);
  const tabs = page.getByRole('main').getByRole('tablist').first().getByRole('tab');
  for (let index = 1; index < (await tabs.count()); index++) {
    await tabs.nth(index - 1).press('ArrowRight');
    await expect(tabs.nth(index)).toHaveAttribute('aria-selected', 'true');
    await expectSound(page, `${route}, ${await tabs.nth(index).textContent()}`);
  }
}

for (const [locale, script] of [
  ['en-US', /^[A-Z]/],
  ['zh-CN', /\p{Script=Han}/u],
]) {
  test.describe(locale, () => {
    test.use({ locale });

    test('every screen is accessible, works by keyboard and fits a small monitor', async ({ page, open, gateway }) => {
      test.setTimeout(30 * 60_000);
      expect(routes).toEqual(expect.arrayContaining(['overview', 'devices', 'connect']));
      await open('settings');
      for (const route of routes) {
        await test.step(route, async () => {
          const link = page.getByRole('navigation').locator(`a[href="#/${route}"]`);
          if ((await link.count()) > 0) {
            await link.press('Enter');
            await expect(link).toHaveAttribute('aria-current', 'page');
          } else await open(route);
          await expect(page).toHaveTitle(script);
          await expectSoundTabs(page, route);
        });
      }
      const devices = await gateway.api('GET', '/api/devices');
      const pageOf = (model) => `devices/${devices.find((device) => device.model === model).id}`;
      for (const route of [pageOf('breaker'), pageOf('feeder'), 'models/feeder']) {
        await open('settings');
        await test.step(route, () => open(route).then(() => expectSoundTabs(page, route)));
      }
    });
  });
}

test('the checks above notice a wide table, a control for the mouse only and a hidden focus', async ({
  page,
  open,
}) => {
  await open('settings');
  await loaded(page);
  await page.getByRole('main').evaluate((main) => {
    const add = (parent, tag, style) => {
      const child = parent.appendChild(Object.assign(document.createElement(tag), { textContent: tag }));
      Object.assign(child.style, style);
      return child;
    };
    add(add(main, 'div', { overflow: 'auto' }), 'button', { width: '3000px', outline: 'none' });
    add(main, 'span', { cursor: 'pointer' });
  });
  expect(await tooWide(page)).toEqual([expect.stringContaining('3000 px')]);
  expect(await keyboardFaults(page)).toEqual([
    expect.stringMatching(/^not reached: <span/),
    expect.stringMatching(/^no focus ring: <button/),
  ]);
});
