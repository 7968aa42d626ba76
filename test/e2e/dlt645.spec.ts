import { meterLine } from '../../core/simulators/dlt645/line.ts';
import { loadedMeter } from '../../core/simulators/dlt645/supply.ts';
import { serveTcp } from '../../core/simulators/serve.ts';
import { expect, test } from './support/console.ts';

test.use({ site: 'version: 1\n' });

test('the wizard finds a meter, and a relay command made in the console trips it', async ({
  page,
  open,
  gateway,
}, info) => {
  test.slow();
  const button = (name) => page.getByRole('button', { name, exact: true });
  const field = (label) => page.getByLabel(label, { exact: true });
  const picture = (name) => page.screenshot({ path: info.outputPath(`${name}.png`) });
  const meter = Object.assign(loadedMeter('000000000161'), { password: '918273' });
  const server = await serveTcp(meterLine([meter]));
  try {
    await open('connect');
    await page.getByRole('button', { name: /^Network device/ }).click();
    await field('Protocol').selectOption('dlt645');
    await field('Host').fill('127.0.0.1');
    await field('Port').fill(String(server.port));
    await button('Next').click();
    await button('Find its address').click();
    await expect(field('Station')).toHaveValue('000000000161');
    await page.getByText('More settings of DL/T 645').click();
    await field('Password').fill('918273');
    await picture('address');
    await button('Next').click();
    await field('Address').fill('02060000');
    await button('Read').click();
    await page.getByRole('button', { name: /^0\.93/ }).click();
    await button('Add a point').click();
    await field('Address of row 2').fill('04000103');
    await field('Format of row 2').fill('X.X');
    await picture('points');
    await button('Next').click();
    await button('Save and show its values').click();
    await expect(page.getByRole('row', { name: /power factor/ }).last()).toContainText(/0\.930.*Good/);
    await expect(page.getByRole('row', { name: /demand period/ }).last()).toContainText('1.5');
    expect(gateway.siteFile()).not.toMatch(/918273|type:/);

    await open('models/meter');
    await page.getByRole('tab', { name: /Commands/ }).click();
    await button('Add a command').click();
    await field('Action').selectOption({ label: 'Trip' });
    await picture('command');
    await page.getByRole('button', { name: /^Save/ }).first().click();
    await expect.poll(() => gateway.siteFile()).toContain('action: trip');
    await gateway.api('POST', '/api/devices/meter-000000000161/commands/command', {});
    expect(meter.actions).toEqual([0x1a]);
  } finally {
    await server.stop();
  }
});
