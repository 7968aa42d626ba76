import { BREAKER_SITE, connectBreakers } from './support/breakers.ts';
import { expect, expectAccessible, test } from './support/console.ts';

const panel = (page) => page.getByRole('region', { name: 'Commands', exact: true });
const ask = (page) => page.getByRole('button', { name: 'switch…' }).click();
const send = (page) => page.getByRole('button', { name: 'Send switch to 7' });

async function openBreaker(gateway, open) {
  const breakers = await connectBreakers(await gateway.portOf('feeders'));
  breakers.report(7);
  await open('devices/7');
  return breakers;
}

test.describe('a breaker', () => {
  test.use({ site: BREAKER_SITE });

  test('is switched once, by two deliberate steps, and each outcome stays on the screen', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await openBreaker(gateway, open);
    await page.getByRole('button', { name: 'switch…' }).press('Enter');
    await expect(page.getByRole('dialog', { name: 'Send “switch” to 7?' })).toContainText('cannot tell which way');
    await expect(send(page)).toBeEnabled();
    await expectAccessible(page);
    await page.keyboard.press('Enter');
    await expect(page.getByRole('dialog')).toBeHidden();

    await ask(page);
    await send(page).dblclick();
    await expect(panel(page)).toContainText('Confirmed: switch');
    expect(breakers.switched).toEqual([7]);

    breakers.status = -1;
    await ask(page);
    await send(page).click();
    await expect(panel(page)).toContainText('Refused: switch');

    breakers.socket.destroy();
    await expect(page.getByText(/^Offline since/)).toBeVisible();
    await ask(page);
    await send(page).click();
    await expect(panel(page)).toContainText('Not sent: switch');
    await page.reload();
    await expect(page.getByRole('table', { name: 'Recent commands' }).getByRole('row')).toHaveText([
      /Outcome/,
      /Not sent/,
      /Refused/,
      /Confirmed/,
    ]);
    await expectAccessible(page);
    expect(breakers.switched).toEqual([7, 7]);
  });

  test('that does not answer may still act, and the console warns before it is sent again', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await openBreaker(gateway, open);
    breakers.status = undefined;
    await ask(page);
    await send(page).click();
    await expect(panel(page)).toContainText(/Outcome unknown: switch.*may still act/);

    breakers.status = 8;
    await page.reload();
    await ask(page);
    await expect(page.getByRole('dialog')).toContainText('The earlier one may still act');
    await expect(send(page)).toBeDisabled();
    await expectAccessible(page);
    await page.getByRole('checkbox', { name: /I have checked the device/ }).check();
    await send(page).click();
    await expect(panel(page)).toContainText('Confirmed: switch');
    // A second toggle says nothing of whether the first one acted.
    await expect(panel(page)).toContainText('Outcome unknown: switch');
    await panel(page).getByRole('button', { name: 'Settle…' }).click();
    await page.getByRole('button', { name: 'I have checked 7' }).click();
    await expect(panel(page)).not.toContainText('unknown');
    expect(breakers.switched).toEqual([7, 7]);
  });

  test('whose gateway dies mid-command is left unknown, and gets nothing when the gateway is back', async ({
    page,
    open,
    gateway,
  }) => {
    const breakers = await openBreaker(gateway, open);
    await expect.poll(async () => (await gateway.api('GET', '/api/devices/7/history')).rows.length).toBe(1);
    breakers.status = undefined;
    await ask(page);
    await send(page).click();
    await expect.poll(() => breakers.switched).toEqual([7]);
    await gateway.kill();
    await expect(panel(page)).toContainText('Outcome unknown: switch');

    await gateway.start();
    const again = await connectBreakers(await gateway.portOf('feeders'));
    again.report(7, 228);
    await expect(page.getByRole('row', { name: /^voltage/ })).toContainText(/228\.00 V.*Good/);
    await expect(page.getByRole('table', { name: 'Recent commands' }).getByRole('row')).toHaveText([
      /Outcome/,
      /Outcome unknown/,
    ]);
    expect(again.switched).toEqual([]);
  });
});

test.describe('in the simulated plant', () => {
  test.use({ site: 'demo' });

  test('a setpoint is checked and written, a command takes arguments, and feedback shows the true state', async ({
    page,
    open,
  }) => {
    await open('devices/cooling-pump');
    await page.getByRole('button', { name: 'Set setpoint' }).click();
    const dialog = page.getByRole('dialog');
    for (const [typed, complaint] of [
      ['1,500', 'without thousands separators'],
      ['3001', 'From 300 to 3000'],
    ]) {
      await dialog.getByLabel('New value').fill(typed);
      await expect(dialog.getByRole('alert')).toContainText(complaint);
      await expect(dialog.getByRole('button', { name: /^Write/ })).toBeDisabled();
    }
    await dialog.getByLabel('New value').fill('1234');
    await dialog.getByRole('button', { name: /^Write 1234 rpm to/ }).click();
    await expect(panel(page)).toContainText('Confirmed: setpoint = 1234');
    await expect(page.getByRole('row', { name: /^setpoint/ })).toContainText('1,234 rpm');

    await page.getByRole('button', { name: 'stop…' }).click();
    await expect(dialog).toContainText(/run status isrunning.*It should becomestopped/);
    await dialog.getByRole('button', { name: /^Send stop/ }).click();
    await expect(panel(page).getByRole('definition')).toContainText('stopped');

    await open('devices/probe-1');
    await page.getByRole('button', { name: 'calibrate…' }).click();
    await dialog.getByLabel('offset').fill('-1.5');
    await dialog.getByRole('button', { name: /^Send calibrate/ }).click();
    await expect(panel(page)).toContainText('Confirmed: calibrate (offset = -1.5)');
  });
});
