// Makes names that a point may have of those that lists give.
import { RESERVED_NAMES } from '../../site/model.ts';

/** Leaves room for a number within a name's 64 bytes. */
const MAX_STEM_BYTES = 58;

/** `Motor.Speed (avg)` becomes `Motor_Speed_avg`. */
export function withoutSigns(name: string): string {
  return name
    .split(/[^\p{L}\p{M}\p{N}_ -]/u)
    .map((part) => part.trim())
    .filter(Boolean)
    .join('_')
    .replace(/^[-\p{M}]/u, '_');
}

/** An allowed name like `name` that is not in `used`, which holds names in lower case and gains this one. */
export function freeName(name: string, used: Set<string>): string {
  const letters = [...withoutSigns(name)].slice(0, MAX_STEM_BYTES);
  while (Buffer.byteLength(letters.join('')) > MAX_STEM_BYTES) letters.pop();
  const stem = letters.join('').trim() || 'point';
  const isFree = (lower: string): boolean =>
    !used.has(lower) && !RESERVED_NAMES.includes(lower) && lower !== '__proto__';
  let free = stem;
  for (let number = 2; !isFree(free.toLowerCase()); number++) free = `${stem}_${number}`;
  used.add(free.toLowerCase());
  return free;
}
