import { asciiResponder } from '../../core/simulators/modbus/responders.ts';
import { feeder } from '../../core/simulators/modbus/switchboard.ts';
import { serveTcp } from '../../core/simulators/serve.ts';
import { expect, test } from './support/console.ts';

test.use({ site: 'version: 1\n' });

test('the wizard connects an ASCII device behind a slow serial server', async ({ page, open, gateway }) => {
  const button = (name) => page.getByRole('button', { name, exact: true });
  const field = (label) => page.getByLabel(label, { exact: true });
  const server = await serveTcp(asciiResponder(new Map([[1, feeder(1)]])), {});
  try {
    await open('connect');
    await page.getByRole('button', { name: /^Network device/ }).click();
    await field('Protocol').selectOption('modbus-ascii');
    await field('Host').fill('127.0.0.1');
    await field('Port').fill(String(server.port));
    await page.getByText('More settings of the link').click();
    await field('Pause after connecting').fill('200ms');
    await field('Baud rate behind the serial server or DTU').fill('2400');
    await button('Next').click();
    await page.getByText('More settings of Modbus ASCII').click();
    await page.getByRole('checkbox', { name: /^enron/ }).check();
    await button('Next').click();
    await button('Add a point').click();
    await field('Address of row 1').fill('hr:3001');
    await button('Next').click();
    await button('Save and show its values').click();
    await expect(page.getByRole('row', { name: /point/ }).last()).toContainText('Good');
    for (const setting of ['modbus-ascii', 'connectDelay: 200ms', 'baud: 2400', 'enron: true']) {
      expect(gateway.siteFile()).toContain(setting);
    }
  } finally {
    await server.stop();
  }
});
