import { expect, expectAccessible, test } from './support/console.ts';

test.use({ site: 'demo' });

test('a computed model is made with the editor, and its device shows the result', async ({ page, open }, info) => {
  await open('models');
  await page.getByRole('button', { name: 'New model' }).click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Name').fill('amps');
  await dialog.getByLabel('Protocol').selectOption('computed');
  await dialog.getByRole('button', { name: 'Go on to its points' }).click();
  await page.getByRole('tab', { name: 'Settings' }).click();
  await page.getByRole('button', { name: 'Add a parameter' }).click();
  await page.getByLabel('Default value').fill('7');
  await page.getByRole('tab', { name: /Points/ }).click();
  await page.getByRole('button', { name: 'Add a point' }).click();
  await page.getByRole('button', { name: 'Edit the formula of point' }).click();

  const [editor, result] = [dialog.getByRole('textbox'), dialog.getByTestId('formula-result')];
  await editor.pressSequentially('rat');
  await page.getByRole('option', { name: /^ratio ?=/ }).click();
  await editor.pressSequentially(' + nope');
  await expect(result).toContainText('At character 9: there is no point or parameter "nope"');
  await expect(dialog.locator('.cm-fault')).toHaveText('nope');
  await editor.fill('ratio + 0 * ');
  await dialog.getByLabel('Take from').selectOption('total');
  await dialog.getByLabel('Over').selectOption({ label: 'room = Substation' });
  await dialog.getByRole('combobox', { name: 'Name' }).selectOption('current');
  await dialog.getByRole('button', { name: 'Insert' }).click();
  await expect(editor).toHaveText('ratio + 0 * total("current", "room", "Substation")');
  await expect(result).toHaveText('Result now7');
  await expectAccessible(page);
  await page.screenshot({ path: info.outputPath('editor.png') });
  await dialog.getByRole('button', { name: 'Use this formula' }).click();

  await page.getByRole('button', { name: 'Save', exact: true }).click();
  await page.getByRole('button', { name: 'Add a computed device' }).click();
  await dialog.getByLabel('ratio').fill('4321');
  await dialog.getByRole('button', { name: 'Add the device' }).click();
  await expect(dialog).toBeHidden();
  await open('devices/amps');
  await expect(page.getByRole('row', { name: /point/ })).toContainText(/4,?321/);
  await page.screenshot({ path: info.outputPath('device.png') });
});

test("a rule's limit is a formula", async ({ page, open }, info) => {
  await open('models/feeder');
  await expect(page.getByLabel('Formula of row 1', { exact: true })).toBeVisible();
  await page.screenshot({ path: info.outputPath('grid.png') });
  await open('alarms/rules');
  await page.getByRole('button', { name: 'Add a limit' }).click();
  await page.getByRole('dialog').getByLabel('Model').selectOption('feeder');
  await page.getByRole('dialog').getByLabel('Point').selectOption('current');
  await page.getByRole('button', { name: 'Use a formula for the upper limit' }).click();
  await page.getByRole('textbox', { name: 'Use a formula for the upper limit' }).fill('currentLimit * 0.9');
  await expect(page.getByTestId('formula-result')).toContainText('225');
  await page.getByRole('button', { name: 'Use this formula' }).click();
  await expect(page.getByLabel('Above')).toHaveValue('currentLimit * 0.9');
  await page.screenshot({ path: info.outputPath('rule.png') });
  await page.getByRole('button', { name: 'Save rule' }).click();
  await expect(page.getByText(/> currentLimit \* 0.9/).first()).toBeVisible();
});
