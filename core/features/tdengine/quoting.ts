// Every name and value enters a statement through this file.
import { createHash } from 'node:crypto';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';

const FRACTIONS = Array.from({ length: 1000 }, (_, thousandths) => String(thousandths / 1000).slice(1));

/** The server reads a statement only up to its first NUL, and has no escape for one. */
function withoutNul(text: string): string {
  if (text.includes('\0')) throw new SwitchyardError('invalid', msg`TDengine cannot take text with a NUL character`);
  return text;
}

export function quoteName(name: string): string {
  return `\`${withoutNul(name).replaceAll('`', '``')}\``;
}

/** Always with the database: an outage under an unqualified name is reported as a fault of the statement. */
export function qualify(database: string, name: string): string {
  return `${quoteName(database)}.${quoteName(name)}`;
}

/** Functions are called without quotes, so only names that need none will do. */
export function functionName(name: string): string {
  if (/^[a-z_]\w{0,63}$/i.test(name)) return name;
  throw new SwitchyardError('invalid', msg`a function is named with up to 64 letters, digits and "_"`);
}

/** Most of an insert's cost is printing numbers, and small whole numbers print far faster than any other. */
function numberLiteral(value: number): string {
  const size = Math.abs(value);
  if (size < 1e6) {
    const thousandths = Math.round(size * 1000);
    const fraction = thousandths % 1000;
    if (fraction !== 0 && thousandths / 1000 === size) {
      return `${value < 0 ? '-' : ''}${(thousandths - fraction) / 1000}${FRACTIONS[fraction]}`;
    }
  } else if (value >= 1e9 && Number.isSafeInteger(value)) {
    const low = value % 1e8;
    return `${(value - low) / 1e8}${String(low).padStart(8, '0')}`;
  } else if (!Number.isFinite(value)) {
    throw new SwitchyardError('invalid', msg`TDengine cannot take ${value}`);
  }
  return String(value);
}

export function literal(value: Value | null | undefined): string {
  if (typeof value === 'number') return numberLiteral(value);
  if (typeof value === 'string') return `'${withoutNul(value).replace(/[\\']/g, '\\$&')}'`;
  return value === null || value === undefined ? 'NULL' : String(value);
}

/** Never in days, which start at the server's midnight. Milliseconds are `a`. */
export function spanLiteral(millis: number): string {
  const micros = Math.round(millis * 1000);
  if (micros % 3600e6 === 0) return `${micros / 3600e6}h`;
  if (micros % 1e6 === 0) return `${micros / 1e6}s`;
  return micros % 1000 === 0 ? `${micros / 1000}a` : `${micros}u`;
}

/**
 * `MODEL:ID`, or `MODEL::HASH` for an id that a table's name cannot hold. No model's name has a colon,
 * so two devices never share a name, and none takes a supertable's.
 */
export function subtableName(model: string, device: string): string {
  if (/^[\w-]{1,120}$/.test(device)) return `${model}:${device}`;
  return `${model}::${createHash('sha256').update(device, 'utf16le').digest('hex').slice(0, 40)}`;
}
