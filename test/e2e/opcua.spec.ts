import { lacksAsyncua, serverCertificate, startAsyncua } from '../support/asyncua.ts';
import { expect, expectAccessible, test } from './support/console.ts';

test('an OPC UA server (asyncua) is trusted by its fingerprint, and its variables are ticked', async ({
  page,
  open,
}, info) => {
  test.skip(lacksAsyncua());
  test.slow();
  const click = (name) => page.getByRole('button', { name, exact: true }).click();
  const { fingerprint, ...files } = serverCertificate(info.outputDir);
  const server = await startAsyncua({ ...files, login: ['anna', 'open-sesame'] });
  try {
    await open('connect');
    await page.getByRole('button', { name: /^OPC UA/ }).click();
    await page.getByLabel('Address of the server').fill(`opc.tcp://127.0.0.1:${server.port}`);
    await page.getByLabel('User', { exact: true }).fill('anna');
    await page.getByLabel('Password', { exact: true }).fill('open-sesame');
    await click("Show the server's certificate");
    await expect(page.getByText(fingerprint)).toBeVisible();
    await click('Trust this certificate');
    await expect(page.getByLabel('Security', { exact: true })).toHaveValue('encrypt');
    await expectAccessible(page);
    await click('Next');
    await click('List its points');
    await page.getByRole('checkbox', { name: 'ns=2;s=Flow' }).check();
    await click('Add as points (1)');
    await click('Next');
    await click('Save and show its values');
    await expect(page.getByRole('row', { name: /Pump \/ Flow/ })).toContainText('23.1');

    await page.evaluate(() => (location.hash = '#/models/machine'));
    await page.getByRole('tab', { name: /^Commands/ }).click();
    await click('Add a method call');
    await page.getByLabel('Node id of the method').fill('ns=2;s=Start');
    await page.getByLabel('Node id of its object').fill('Pump');
    await expect(page.getByText('"Pump" is not a node id').first()).toBeVisible();
    await page.getByLabel('Node id of its object').fill('ns=2;s=Pump');
    await click('Add an argument');
    await page.getByLabel('Argument 1').fill('speed');
    await expect(page.getByText('is not a node id')).toHaveCount(0);
  } finally {
    await server.stop();
  }
});
