import { afterEach, expect, test } from 'vitest';
import { zoneOf } from '../../core/base/zones.ts';
import { formatTime, fromSiteTime, toSiteTime, withoutNoise, zoneOffset } from '../../renderer/i18n/index.ts';
import { setZone } from '../../renderer/i18n/zone.ts';
import { timeCell, toCsv, withUnit } from '../../renderer/ui/files.ts';

afterEach(() => setZone(undefined));
const at = Date.parse('2026-01-30T16:15:00Z');

test.each(['Asia/Shanghai', 'America/St_Johns', 'UTC', 'Z', '+08:00', '+8', '-0330', '+530', 'utc+5:45'])(
  'the console reads the zone %s as the gateway does',
  (name) => {
    setZone('Pacific/Auckland');
    setZone(name);
    expect(zoneOffset(at)).toBe(zoneOf(name).offset(at) * 60_000);
    expect(fromSiteTime(toSiteTime(at))).toBe(at);
  },
);

test("times are shown and taken on the site's clock", () => {
  setZone('Asia/Shanghai');
  expect([formatTime(at, 'day'), formatTime(at, 'minute')]).toEqual(['Jan 31', '00:15']);
  expect(fromSiteTime('2026-01-30', 1)).toBe(Date.parse('2026-01-30T16:00:00Z'));
  expect([fromSiteTime(''), toSiteTime(Number.NaN)]).toEqual([Number.NaN, '']);
});

test('an export names the zone, and tells apart the two passes of a repeated hour', () => {
  setZone('Europe/Berlin');
  const times = ['2026-10-24T23:30:00.250Z', '2026-10-25T00:30:00Z', '2026-10-25T01:30:00Z'];
  const rows = times.map((time) => [timeCell(time), Math.fround(230.1)]);
  expect(toCsv([['Time', withUnit('A相电流(A)', 'A')], ...rows]).split('\r\n')).toEqual([
    '\ufeffTime (Europe/Berlin),A相电流(A)',
    '2026-10-25 01:30:00.250,230.1',
    '2026-10-25 02:30:00+02:00,230.1',
    '2026-10-25 02:30:00+01:00,230.1',
    '',
  ]);
});

test('noise goes, and digits that mean something stay', () => {
  expect([0.1 + 0.2, 2301 * 0.1].map(withoutNoise)).toEqual([0.3, 230.1]);
  const exact = [1234567.125, 123456789012.345, 2 ** 53 - 1, -1.5e-9];
  expect(exact.map(withoutNoise)).toEqual(exact);
});
