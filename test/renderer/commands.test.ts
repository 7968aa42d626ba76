import { afterEach, expect, test } from 'vitest';
import { doubtsAbout, mergeRecords } from '../../renderer/commands/records.ts';
import { readTyped } from '../../renderer/commands/typed-value.ts';
import { setLanguage } from '../../renderer/i18n/translate.ts';

afterEach(() => setLanguage('en', 'en-US'));

const toggle = { kind: 'command', name: 'switch' };
const record = (outcome, more = {}) => ({ ...toggle, at: '2026-01-31T08:00:00Z', outcome, ...more });

test('a doubt concerns what the gateway says moves the same thing, and nothing else', () => {
  const device = { doubts: [{ command: record('unknown', { name: 'open' }), commands: ['close'], points: ['coil'] }] };
  const warns = (kind, name) => doubtsAbout(device, { kind, name }).length > 0;
  expect([warns('command', 'open'), warns('command', 'close'), warns('write', 'coil')]).toEqual([true, true, true]);
  expect([warns('command', 'reset'), warns('write', 'close'), warns('write', 'open')]).toEqual([false, false, false]);
});

test.each([
  ['0.3', { size: 0.1, from: 0 }, undefined],
  ['0.35', { size: 0.1, from: 0 }, 'It goes in steps of 0.1. The nearest values are 0.3 and 0.4.'],
  ['-39', { size: 2, from: -40 }, 'It goes in steps of 2. The nearest values are -40 and -38.'],
])('%s with the steps %j gives the error %j', (typed, steps, error) => {
  setLanguage('en', 'en-US');
  expect(readTyped({ name: 'x', kind: 'number', steps }, typed).error).toBe(error);
});

test("a command that lost the gateway stays unknown until the gateway's own record says more", () => {
  const lost = [record('unknown', { key: 'k' })];
  const outcomes = (listed) => mergeRecords(listed, lost).map(({ outcome }) => outcome);
  expect(outcomes([])).toEqual(['unknown']);
  expect(outcomes([record(undefined, { key: 'k' })])).toEqual(['unknown']);
  expect(outcomes([record('confirmed', { key: 'k' })])).toEqual(['confirmed']);
});

test.each([
  ['en-US', 'number', '0', 0],
  ['en-US', 'number', ' -0.95 ', -0.95],
  ['en-US', 'number', '1,500', undefined],
  ['en-US', 'number', '', undefined],
  ['en-US', 'number', '0x10', undefined],
  ['en-US', 'number', '1e3', undefined],
  ['en-US', 'number', '9'.repeat(400), undefined],
  ['de-DE', 'number', '1,5', 1.5],
  ['de-DE', 'number', '1.500', undefined],
  ['de-DE', 'number', '1.500,5', undefined],
  ['en-US', 'uint64', '18446744073709551615', '18446744073709551615'],
  ['en-US', 'int64', '1.0', undefined],
  ['en-US', 'boolean', 'false', false],
  ['en-US', 'boolean', '', undefined],
])('in %s, a %s typed as %j is written as %j', (locale, kind, typed, value) => {
  setLanguage('system', locale);
  expect(readTyped({ name: 'x', kind }, typed).value).toBe(value);
});
