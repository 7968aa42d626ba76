import { describe, expect, onTestFinished, test } from 'vitest';
import { s7Simulator } from '../../../core/simulators/s7/index.ts';
import { lacksSnap7, snap7Client } from '../../support/snap7.ts';

async function connect(flags) {
  const running = await s7Simulator.start(s7Simulator.options.parse({ port: '0', ...flags }), () => {});
  onTestFinished(() => running.stop());
  const client = await snap7Client(running.port);
  onTestFinished(() => void client.stop());
  return client.call;
}

describe.skipIf(lacksSnap7())("Snap7's client", () => {
  test('stops the simulated pump, and moves more than a PDU through split replies', async () => {
    const call = await connect({ pdu: '240', fault: 'split' });
    expect((await call('DBRead', 1, 4, 4)).readFloatBE()).toBeGreaterThan(70);
    await call('MBWrite', 0, 1, Buffer.of(0));
    expect((await call('DBRead', 1, 4, 4)).readFloatBE()).toBe(0);
    const pattern = Buffer.alloc(601, 'switchyard');
    await call('DBWrite', 1, 100, pattern.length, pattern);
    expect(await call('DBRead', 1, 100, pattern.length)).toEqual(pattern);
    await expect(call('DBRead', 9, 0, 1)).rejects.toThrow('not available');
    await expect(call('DBRead', 1, 1023, 2)).rejects.toThrow('out of range');
  });

  test('is refused when PUT/GET is off', async () => {
    const call = await connect({ putGet: 'off' });
    await expect(call('DBRead', 1, 0, 1)).rejects.toThrow('refused by CPU');
  });
});
