import { describe, expect, it } from 'vitest';
import { libraryModel } from '../../../core/commissioning/library/library.ts';
import { startGateway } from '../../support/gateway.ts';
import { sharedRows } from '../../support/shared.ts';
import { startLine } from '../../wire/protocols/frames/line.ts';

const WAIT = { timeout: 15_000, interval: 20 };
const all = sharedRows('wire/vendors.jsonl');
const bytesOf = ({ hex, text }) => (hex ? Buffer.from(hex, 'hex') : Buffer.from(text));

describe.skipIf(all.length === 0)("the library's files against shared/wire/vendors.jsonl", () => {
  it.each([...new Set(all.map(({ protocol }) => protocol))])('%s', async (id) => {
    const [sent, heard] = ['to-device', 'from-device'].map((way) =>
      all.filter(({ protocol, direction }) => protocol === id && direction === way),
    );
    const { model, device } = await libraryModel(id, 'en');
    const polled = sent.length > 0;
    let current = heard[0];
    // Every request gets every sample, so the gateway has to pick the one that answers it.
    const line = await startLine((_, send) => polled && send(Buffer.concat([current, ...heard].map(bytesOf))));
    const station = sent[0]?.values.address ?? device.station;
    const site = await startGateway({
      version: 1,
      models: [model],
      links: [polled ? line.link : { ...line.link, accept: id }],
      devices: polled
        ? [{ id: 'box', model: id, link: 'line', every: '50ms', timeout: '5s', ...(station && { station }) }]
        : [],
    });
    await expect.poll(line.connected, WAIT).toBe(true);

    const shown = async () =>
      (await site.call('devices.list')).map(({ points }) =>
        Object.fromEntries(
          Object.entries(points).map(([name, { value, quality }]) => [name, quality === 'bad' ? null : value]),
        ),
      );
    const taken = async () => (await site.trace({ direction: 'in' })).length;
    for (current of heard) {
      const before = await taken();
      if (!polled) line.send(bytesOf(current));
      await expect
        .poll(shown, { ...WAIT, message: current.name })
        .toContainEqual(expect.objectContaining(current.values));
      if (!polled) await expect.poll(taken, WAIT).toBe(before + 1);
    }
    for (const row of sent) expect(line.received).toContainEqual(bytesOf(row));
  });
});
