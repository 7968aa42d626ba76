export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

const USUAL = { width: 1440, height: 900 };
/** How much of the title bar must show for a pointer to take hold of it. */
const GRIP = { width: 200, height: 24 };

function holdsTitleBar(area: Box, { x, y, width }: Box): boolean {
  const shown = Math.min(x + width, area.x + area.width) - Math.max(x, area.x);
  // Windows lets a snapped window's invisible border overhang the screen.
  return shown >= GRIP.width && y >= area.y - 16 && y + GRIP.height <= area.y + area.height;
}

/** Where the window goes: as it was if a screen still shows its title bar, else in the middle of the main screen. */
export function place(last: Box | undefined, main: Box, workAreas: readonly Box[]): Box {
  const home = last && workAreas.find((area) => holdsTitleBar(area, last));
  if (last && home) return { ...last, height: Math.min(last.height, home.height) };
  const width = Math.min((last ?? USUAL).width, main.width);
  const height = Math.min((last ?? USUAL).height, main.height);
  return { x: main.x + ((main.width - width) >> 1), y: main.y + ((main.height - height) >> 1), width, height };
}
