import { afterEach, expect, it, vi } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { model } from './support.ts';

afterEach(() => vi.useRealTimers());

const dated = (zone) =>
  model(`
    framing: line
    format: text
    separator: ","
    reports:
      - name: r
        fields:
          - { role: time, pattern: YYYYMMDDhhmm, zone: "${zone}" }
          - { name: running, label: 运行, trueValue: RUN, falseValue: [STOP, IDLE] }`);

it.each([
  ['Asia/Shanghai', '202601010800', '2026-01-01T00:00Z'],
  ['Europe/Berlin', '202601011200', '2026-01-01T11:00Z'],
  ['Europe/Berlin', '202607011200', '2026-07-01T10:00Z'],
  ['Europe/Berlin', '202510260230', '2025-10-26T00:30Z'],
  ['Europe/Berlin', '202510260230', '2025-10-26T01:30Z'],
  ['+15:00', '202601011500', '2026-01-01T00:00Z'],
])('in %s, %s that arrives at %s is that moment', (zone, local, utc) => {
  vi.useFakeTimers({ now: Date.parse(utc) + 2000 });
  expect(dated(zone).decode(Buffer.from(`${local},RUN`)).at).toBe(Date.parse(utc) * 1000);
});

it('a time that the clocks skip is no time, and an unknown zone is refused', () => {
  expect(dated('Europe/Berlin').decode(Buffer.from('202603290230,RUN')).warning).toContain('is not a time');
  expect(() => dated('Mars/Olympus')).toThrow('must be a time zone');
});

it('a word that is neither true nor false is bad', () => {
  const codec = dated('UTC');
  const read = (word) => codec.decode(Buffer.from(`202601010000,${word}`)).values[0];
  expect(codec.points).toMatchObject([{ kind: 'boolean', label: '运行' }]);
  expect(['run', 'IDLE', 'TRIP'].map(read)).toEqual([true, false, expect.any(BadValue)]);
});
