import { describe, expect, test } from 'vitest';
import { autostartEntry } from '../../electron/autostart-entry.ts';
import { place } from '../../electron/placement.ts';

describe('the remembered window', () => {
  const laptop = { x: 0, y: 0, width: 1366, height: 728 };
  const wall = { x: -3840, y: -500, width: 3840, height: 2160 };
  const onWall = { x: -3000, y: -100, width: 2000, height: 1200 };

  test('returns to a second screen', () => {
    expect(place(onWall, laptop, [laptop, wall])).toEqual(onWall);
  });

  test('moves to the main screen, and fits it, when its own is unplugged', () => {
    expect(place(onWall, laptop, [laptop])).toEqual(laptop);
  });

  test.each([
    ['above', { x: 100, y: -200 }],
    ['below', { x: 100, y: 720 }],
    ['beside', { x: 1350, y: 100 }],
  ])('comes back when its title bar is %s the screen', (_, corner) => {
    expect(place({ ...corner, width: 966, height: 528 }, laptop, [laptop])).toEqual({
      x: 200,
      y: 100,
      width: 966,
      height: 528,
    });
  });

  test('first opens in the middle of the main screen', () => {
    expect(place(undefined, wall, [laptop, wall])).toEqual({ x: -2640, y: 130, width: 1440, height: 900 });
  });
});

test('an awkward folder name stays one argument at login', () => {
  expect(autostartEntry(['/opt/my apps/100%/$a"\\b'])).toContain('\nExec="/opt/my apps/100%%/\\\\$a\\\\"\\\\\\\\b"\n');
});
