import { expect, it } from 'vitest';
import { Hasher } from '../../../core/features/accounts/passwords.ts';
import { Throttle } from '../../../core/features/accounts/throttle.ts';

function bench() {
  const clock = { now: 1 };
  const throttle = new Throttle(() => clock.now);
  /** The seconds that it is told to wait. */
  function attempt(name, address, right = false) {
    try {
      const succeeded = throttle.admit(name, address);
      if (right) succeeded();
      return 0;
    } catch (error) {
      return Number(/(\d+) s/.exec(error.message)[1]);
    }
  }
  return { clock, attempt };
}

const stranger = (number) => `203.0.113.${number}`;

it.each([
  [stranger(1), [5, 10, 20, 40, 80, 160, 300, 300]],
  [undefined, [5, 10, 20, 30, 30, 30, 30, 30]],
])('makes a guesser at %s wait longer each time, up to a limit', (address, expected) => {
  const { clock, attempt } = bench();
  for (let free = 0; free < 4; free++) attempt('ada', address);
  const waits = expected.map(() => {
    expect(attempt('ada', address)).toBe(0);
    const wait = attempt('ada', address);
    clock.now += wait * 1000;
    return wait;
  });
  expect(waits).toEqual(expected);
});

it('counts guesses at one name from many addresses, and lets its owner in all the same', () => {
  const { attempt } = bench();
  attempt('ada', '192.0.2.7', true);
  expect([1, 2, 3, 4, 5, 6].map((number) => attempt(number % 2 ? 'ada' : 'ADA', stranger(number)))).toEqual([
    0, 0, 0, 0, 0, 5,
  ]);
  expect([undefined, '127.0.0.1', '::1', '192.0.2.7'].map((address) => attempt('ada', address, true))).toEqual([
    0, 0, 0, 0,
  ]);
  expect(attempt('ada', stranger(7))).toBe(5);
});

it('counts guesses at many names from one address, whatever succeeds in between', () => {
  const { attempt } = bench();
  for (let number = 0; number < 20; number++)
    expect([attempt('own', stranger(1), true), attempt(`name ${number}`, stranger(1))]).toEqual([0, 0]);
  expect([attempt('another', stranger(1)), attempt('another', stranger(2))]).toEqual([5, 0]);
});

it('refuses at once when 16 passwords are waiting to be hashed', async () => {
  const hasher = new Hasher();
  const cheap = { kind: 'scrypt', N: 2, r: 1, p: 1, salt: 'AAAA', hash: Buffer.alloc(32).toString('base64') };
  const results = await Promise.allSettled(Array.from({ length: 17 }, () => hasher.matches('x', cheap)));
  expect(results.map(({ value, reason }) => value ?? reason.code)).toEqual([...Array(16).fill(false), 'too-many']);
  expect(await hasher.matches('x', cheap)).toBe(false);
});
