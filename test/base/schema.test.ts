import { expect, test } from 'vitest';
import { number } from '../../core/base/schema.ts';

test.each([
  ['1.', 1],
  ['-.5', -0.5],
  ['1.50e2', 150],
  ['-0x10', -16],
  ['1.2.3', undefined],
  ['.', undefined],
])('the setting %j is the number %j', (typed, value) => expect(number.safeParse(typed).data).toBe(value));

test('as many digits as a site file holds are refused, without trying every way to split them', () => {
  expect(number.safeParse(`${'1'.repeat(8e6)}!`).success).toBe(false);
});
