import { afterEach, expect, test } from 'vitest';
import { inDoubt, mergeRecords } from '../../renderer/commands/records.ts';
import { readTyped } from '../../renderer/commands/typed-value.ts';
import { setLanguage } from '../../renderer/i18n/translate.ts';

afterEach(() => setLanguage('en', 'en-US'));

const toggle = { kind: 'command', name: 'switch' };
const record = (outcome, more = {}) => ({ ...toggle, at: '2026-01-31T08:00:00Z', outcome, ...more });

test.each([
  [['unknown'], true],
  [[undefined], true],
  [['not-sent', 'refused', 'unknown'], true],
  [['confirmed', 'unknown'], false],
  [['not-sent'], false],
  [[], false],
])('after the outcomes %j, newest first, a warning is %s', (outcomes, warns) => {
  expect(
    inDoubt(
      outcomes.map((outcome) => record(outcome)),
      toggle,
    ) !== undefined,
  ).toBe(warns);
});

test('another command being confirmed settles nothing', () => {
  expect(inDoubt([record('confirmed', { name: 'reset' }), record('unknown')], toggle)?.outcome).toBe('unknown');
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
