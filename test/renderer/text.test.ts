import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { tokenIn } from '../../renderer/gateway/token.ts';
import { formatAge, formatBytes, formatNumber, formatTime, t } from '../../renderer/i18n/index.ts';
import { setLanguage } from '../../renderer/i18n/translate.ts';
import { href, parseRoute } from '../../renderer/routing/router.ts';
import { toCsv } from '../../renderer/ui/files.ts';
import { formatValue } from '../../renderer/ui/value.tsx';

afterEach(() => setLanguage('en', 'en-US'));

test('in an export, text that looks like a formula stays text and a negative number stays a number', () => {
  const csv = toCsv([['=1+1', '+x', '-x', '@x', ' =x', 'a;=1', -0.95, 2n ** 63n, 'a,"b"\nc', '温度', undefined]]);
  expect(parse(csv, { bom: true })).toEqual([
    ["'=1+1", "'+x", "'-x", "'@x", "' =x", 'a;=1', '-0.95', '9223372036854775808', 'a,"b"\nc', '温度', ''],
  ]);
  expect(csv).toContain('"a;=1"');
});

test('a device id in any script survives the address', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (id) => {
      const { screen, path, query } = parseRoute(new URL(href(['devices', id], { q: id }), 'http://localhost/').hash);
      expect([screen, path, query.get('q')]).toEqual(['devices', [id], id]);
    }),
    { seed: 1 },
  );
  expect(parseRoute('#/devices/100%').path).toEqual(['100%']);
});

test('a pasted sign-in link gives its token', () => {
  expect(tokenIn(' http://127.0.0.1:8080/#token=a%2Bb+c\n')).toBe('a+b+c');
  expect(tokenIn(' 50%off ')).toBe('50%off');
});

test('numbers get sensible decimals, and 64-bit counters stay exact', () => {
  const shown = [230.10000610351562, -0.95, 0.00012345, -0, 2n ** 64n - 1n].map((value) => formatNumber(value));
  expect(shown).toEqual(['230.1', '-0.95', '0.000123', '0', '18,446,744,073,709,551,615']);
  expect(formatNumber(230.1, 2)).toBe('230.10');
  expect([999, 1_500_000].map(formatBytes)).toEqual(['999 B', '1.5 MB']);
  expect([-50, 59_900, 7_300_000].map(formatAge)).toEqual(['now', '59 s ago', '2 h ago']);
});

test("a device's name is never read as a placeholder", () => {
  expect(t('Show or hide {{name}}', { name: '$t(now) {{name}} $& <b>' })).toBe('Show or hide $t(now) {{name}} $& <b>');
});

test("the console follows the system's language and region, and survives a locale that Intl refuses", () => {
  expect(setLanguage('system', 'zh-CN')).toBe('zh');
  expect(formatAge(5000)).toBe('5 秒前');
  expect(formatTime(new Date(2026, 0, 31).getTime(), 'day')).toBe('1月31日');
  setLanguage('system', 'de-DE');
  expect(formatNumber(1234.5)).toBe('1.234,5');
  setLanguage('system', 'en-US@posix');
  expect(formatNumber(1234.5)).toBe('1,234.5');
});

test("a bit is put into words only by its model's labels, and bytes that look like a number stay text", () => {
  expect(formatValue({ kind: 'boolean' }, true)).toBe('True');
  expect(formatValue({ kind: 'boolean', labels: { 0: 'open', 1: 'closed' } }, false)).toBe('open');
  expect(formatValue({ kind: 'text', labels: {} }, 'constructor')).toBe('constructor');
  expect(formatValue({ kind: 'text' }, '0042')).toBe('0042');
  expect(formatValue({ kind: 'uint64', unit: 'Wh' }, '9007199254740993')).toBe('9,007,199,254,740,993 Wh');
});
