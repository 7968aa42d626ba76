import { Relay } from '../../core/simulators/iec104/relay.ts';
import { serveTcp } from '../../core/simulators/serve.ts';
import { expect, test } from './support/console.ts';

test.use({ site: 'version: 1\n' });

test('the wizard lists what a relay holds, and its model gets a command', async ({ page, open, gateway }) => {
  const button = (name) => page.getByRole('button', { name, exact: true });
  const field = (label) => page.getByLabel(label, { exact: true });
  const relay = new Relay({ commonAddress: 7 });
  const server = await serveTcp(relay.station.responder);
  try {
    await open('connect');
    await page.getByRole('button', { name: /^IEC 104/ }).click();
    await expect(field('Port')).toHaveValue('2404');
    await field('Host').fill('127.0.0.1');
    await field('Port').fill(String(server.port));
    await field('Common address').fill('7');
    await button('Next').click();
    await button('List its points').click();
    await expect(page.getByRole('row', { name: /^16390/ })).toContainText('800');
    for (const name of ['301', '16385']) await page.getByRole('checkbox', { name, exact: true }).check();
    await button('Add as points (2)').click();
    await button('Next').click();
    await button('Save and show its values').click();
    await expect(page.getByRole('row', { name: /^double_301/ })).toContainText('Good');

    await open('models/relay');
    await expect(field('Event of row 1')).toBeChecked();
    await page.getByRole('tab', { name: /^Commands/ }).click();
    await button('Add a command').click();
    await field('Name').fill('open');
    await field('Address').fill('6001H');
    await field('Type').selectOption('double');
    await field('Value').fill('false');
    await field('Select before operating').check();
    await button('Save').click();
    await expect.poll(() => gateway.siteFile()).toContain('select: true');

    await open('devices/relay-7');
    await button('open…').click();
    await page.getByRole('button', { name: /^Send open to/ }).click();
    await expect(page.getByText('Confirmed: open')).toBeVisible();
    expect(relay.station.points.get(301).value).toBe(1);
  } finally {
    relay.stop();
    await server.stop();
  }
});
