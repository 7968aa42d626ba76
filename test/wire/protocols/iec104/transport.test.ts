import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { decodeApdu, encodeApdu } from '../../../../core/wire/protocols/iec104/apci.ts';
import { Transport, transportSettings } from '../../../../core/wire/protocols/iec104/transport.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const ASDU = Buffer.from('64010600010000000014', 'hex');

function bench(role, counters = 0) {
  const seen = { out: [], waiting: [], failure: undefined };
  const user = {
    write: (frame) => seen.out.push(decodeApdu(frame)) > 0,
    received: (_, taken) => seen.waiting.push(taken),
    writable() {},
    failed: (reason) => (seen.failure = reason),
  };
  const transport = new Transport(role, transportSettings.parse({}), user, counters);
  const give = (apdu) => transport.frame(encodeApdu(apdu));
  const control = (name) => give({ format: 'U', function: name });
  const data = (sent, received = counters) => give({ format: 'I', sent, received, asdu: ASDU });
  function start() {
    if (role === 'master') transport.start();
    control(role === 'master' ? 'STARTDT_CON' : 'STARTDT_ACT');
    seen.out.length = 0;
  }
  return { seen, transport, give, control, data, start };
}

it('sends no more than k frames, and goes on across the wrap of its counter', () => {
  const { seen, transport, give, start } = bench('outstation', 32_760);
  expect(transport.send(ASDU)).toBe(false);
  start();
  while (transport.send(ASDU));
  expect(seen.out.map(({ sent }) => sent)).toEqual([
    32_760, 32_761, 32_762, 32_763, 32_764, 32_765, 32_766, 32_767, 0, 1, 2, 3,
  ]);
  give({ format: 'S', received: 1 });
  while (transport.send(ASDU));
  expect([seen.out.length, seen.failure]).toEqual([21, undefined]);
});

it('acknowledges only what has been taken: after w frames, or after t2', () => {
  const { seen, data, start } = bench('master');
  start();
  for (let sent = 0; sent < 10; sent++) data(sent);
  vi.advanceTimersByTime(11_000);
  expect(seen.out).toEqual([]);
  for (const taken of seen.waiting) taken();
  expect(seen.out).toEqual([{ format: 'S', received: 8 }]);
  vi.advanceTimersByTime(8999);
  data(10);
  vi.advanceTimersByTime(1001);
  expect(seen.out.at(-1)).toEqual({ format: 'S', received: 10 });
});

it('uses up no number for a command that was refused at the write', () => {
  const { seen, transport, start } = bench('master');
  start();
  expect([transport.send(ASDU, () => false), transport.send(ASDU)]).toEqual([false, true]);
  expect(seen.out).toMatchObject([{ sent: 0 }]);
});

it('confirms STOPDT only when its own frames are acknowledged', () => {
  const { seen, transport, give, control, start } = bench('outstation');
  start();
  transport.send(ASDU);
  control('STOPDT_ACT');
  expect([seen.out.length, transport.canSend]).toEqual([1, false]);
  give({ format: 'S', received: 1 });
  expect(seen.out.at(-1)).toEqual({ format: 'U', function: 'STOPDT_CON' });
});

it('tests a silent link after t3, again and again while that is answered', () => {
  const { seen, control, start } = bench('master');
  start();
  for (let round = 1; round <= 3; round++) {
    vi.advanceTimersByTime(20_000);
    expect(seen.out).toHaveLength(round);
    control('TESTFR_CON');
  }
  expect(seen.failure).toBeUndefined();
});

it.each([
  ['a repeated frame', ({ data }) => [data(0), data(0)], /lost or repeated/, 1],
  ['a lost frame', ({ data }) => data(1), /lost or repeated/, 0],
  ['an acknowledgement of what was not sent', ({ give }) => give({ format: 'S', received: 3 }), /not sent/, 0],
  [
    't1 without an acknowledgement',
    ({ transport }) => [transport.send(ASDU), vi.advanceTimersByTime(15_000)],
    /not acknowledged/,
    0,
  ],
  ['an unanswered test frame', () => vi.advanceTimersByTime(35_000), /test frame/, 0],
])('fails on %s, and leaves no timer', (_, play, reason, delivered) => {
  const rig = bench('master');
  rig.start();
  play(rig);
  expect([rig.seen.failure, rig.seen.waiting.length, vi.getTimerCount()]).toEqual([
    expect.stringMatching(reason),
    delivered,
    0,
  ]);
});

it('takes no data before STARTDT', () => {
  const { seen, data } = bench('outstation');
  data(0);
  expect([seen.failure, seen.waiting]).toEqual([expect.stringMatching(/before data transfer/), []]);
});
