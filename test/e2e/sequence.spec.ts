import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, expectAccessible, test } from './support/console.ts';

test.use({
  site: `
version: 1
zone: Asia/Shanghai
links: [{ id: field, kind: tcp-server, host: 127.0.0.1, port: 0 }]
models:
  - id: relay
    protocol: json
    points:
      - { name: trip, label: Overcurrent, type: bool, event: true, labels: { 0: reset, 1: operated } }
      - { name: amps, label: Phase A, type: float64, unit: A, decimals: 0 }
    commands: [{ name: close }]
devices:
  - { id: f1, name: Feeder 1, model: relay, link: field }
  - { id: in, name: Incomer, model: relay, link: field }
`,
});

test('two trips are listed to the millisecond, exported, and opened as a report', async ({ page, open, gateway }) => {
  await gateway.api('POST', '/api/devices/f1/commands/close', { deadline: 1 });
  const start = Math.floor(Date.now() / 1000) * 1000 - 60_000;
  const reading = (device, millis, values) =>
    `${JSON.stringify({ device, at: new Date(start + millis).toISOString(), ...values })}\n`;
  const socket = connect(await gateway.portOf('field'), '127.0.0.1').on('error', () => {});
  socket.write(
    reading('in', 0, { trip: false }) +
      reading('in', 520, { trip: true }) +
      reading('f1', 0, { trip: false, amps: 82 }) +
      reading('f1', 500, { trip: true, amps: 940 }) +
      reading('f1', 600, { trip: false, amps: 0 }),
  );
  await open('sequence');
  const second = new Date(start + 8 * 3600_000).toISOString().slice(0, 19).replace('T', ' ');
  const rows = page
    .getByRole('grid', { name: 'Sequence of events' })
    .getByRole('row')
    .filter({ hasText: 'Overcurrent' });
  await expect(rows).toHaveText([
    new RegExp(`${second}.600.*Feeder 1.*reset`),
    new RegExp(`${second}.520.*Incomer.*operated`),
    new RegExp(`${second}.500.*Feeder 1.*operated100 ms`),
  ]);
  await expect(page.getByText(/The clock of Incomer is .* behind/)).toBeVisible();
  await expectAccessible(page);

  await page.getByRole('searchbox', { name: 'Search these events' }).fill('feeder operated');
  await expect(rows).toHaveCount(1);
  const download = page.waitForEvent('download');
  await page.getByRole('button', { name: 'Export CSV' }).click();
  const lines = readFileSync(await (await download).path(), 'utf8')
    .trim()
    .split('\r\n');
  expect(lines.slice(1)).toEqual([
    expect.stringContaining(`${second}.500,500,Change of state,f1,Feeder 1,Overcurrent,operated,100,`),
  ]);

  await rows.click();
  const order = page
    .getByRole('table', { name: 'What changed, in order' })
    .getByRole('row')
    .filter({ hasText: 'Overcurrent' });
  await expect(order).toHaveText([/This event.*Feeder 1/, /\+20 ms.*Incomer/, /\+100 ms.*Feeder 1/]);
  await expect(page.getByRole('table', { name: 'Commands' })).toContainText(/Feeder 1close/);
  await expect(page.getByRole('table', { name: 'Currents before and after' })).toContainText(
    /Feeder 1Phase A82 A−500 ms940 A0 ms940 A0 ms0 A\+100 ms/,
  );
  await expectAccessible(page);
  socket.destroy();
});
