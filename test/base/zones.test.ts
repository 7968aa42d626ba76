import { expect, it } from 'vitest';
import { zoneOf } from '../../core/base/zones.ts';

it.each([
  ['Asia/Shanghai', 480],
  ['Europe/Berlin', 120],
  ['UTC', 0],
  ['+05:45', 345],
  ['-0330', -210],
  ['UTC+8', 480],
  ['+15:00', undefined],
  ['Mars/Olympus', undefined],
  ['', undefined],
])('%j is %s minutes ahead of UTC in July', (name, minutes) => {
  expect(zoneOf(name)?.offset(Date.UTC(2026, 6, 1))).toBe(minutes);
});
