import { expect, test } from 'vitest';
import { lookOfSetBit, lookOfState } from '../../renderer/ui/state-look.ts';

test.each([
  ['Closed', 'filled'],
  ['合闸', 'filled'],
  ['open', 'hollow'],
  ['分闸', 'hollow'],
  ['tripped', 'fault'],
  ['not closed', undefined],
  ['no fault', undefined],
])('the state %j is drawn as %s', (label, shape) => {
  expect(lookOfState(label)?.shape).toBe(shape);
});

test('a set bit is a fault only where its name says so', () => {
  const faults = ['fault', 'motorFault', 'low_level_alarm', '1#泵故障'];
  const others = ['noFault', 'faultReset', 'reset_alarm', 'default', '无故障', 'running'];
  expect([...faults, ...others].filter(lookOfSetBit)).toEqual(faults);
});
