import { isUtf8 } from 'node:buffer';
import { idProblem } from '../../common/schema.ts';
import type { DtuSettings } from './settings.ts';

/** How long nothing has come. A registration with no terminator ends only where the DTU falls silent. */
export type Quiet = 'none' | 'brief' | 'long';

export interface Registration {
  readonly id: string;
  readonly length: number;
  readonly reply?: Buffer | undefined;
  /** Good enough to show, but not to accept as a new DTU. */
  readonly guess?: boolean;
  /** It may be the start of a longer one, so its bytes are kept. */
  readonly unfinished?: boolean;
}

/** One way of telling DTUs apart. Pure: no socket and no clock. */
export interface RegistrationReader {
  /** Undefined to wait for more, null if the bytes are no registration. */
  read(bytes: Buffer, quiet: Quiet, known: ReadonlySet<string>): Registration | null | undefined;
  /** Matches `first` when it comes again, as a filler does. Without this, only the very same bytes match. */
  repeats?(first: Buffer): (bytes: Buffer) => number | undefined;
}

export type Spelling = DtuSettings['registration'];

/** Unless a link says that ids are hex, shorter ones are not read so: `01` would match any reply of station 1. */
const SHORTEST_UNDECLARED_HEX = 4;

export function textOf(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text === undefined || idProblem(text) ? undefined : text;
}

/** The id by which a device names exactly these bytes. */
export function knownId(identity: Buffer, spelling: Spelling, known: ReadonlySet<string>): string | undefined {
  if (spelling !== 'hex' && known.has(identity.toString())) return identity.toString();
  if (spelling === 'text' || (spelling !== 'hex' && identity.length < SHORTEST_UNDECLARED_HEX)) return undefined;
  const pairs = identity.toString('hex').match(/../g) ?? [];
  return ['', ':', '-', ' ']
    .flatMap((separator) => [pairs.join(separator), pairs.join(separator).toUpperCase()])
    .find((candidate) => known.has(candidate));
}

/** Whether a device names a longer id that starts with these bytes. */
export function beginsKnownId(bytes: Buffer, spelling: Spelling, known: ReadonlySet<string>): boolean {
  // A character that is cut short decodes as U+FFFD.
  const whole = bytes.toString();
  const text = whole.replace(/\ufffd$/, '');
  const digits =
    spelling === 'hex' || (spelling !== 'text' && textOf(bytes) === undefined) ? bytes.toString('hex') : '';
  for (const id of known) {
    if (spelling !== 'hex' && id.length > text.length && id.startsWith(text) && id !== whole) {
      if (text === whole || Buffer.from(id).subarray(0, bytes.length).equals(bytes)) return true;
    }
    if (digits && id.length > digits.length) {
      const plain = id.replace(/[: -]/g, '').toLowerCase();
      if (plain.length > digits.length && plain.startsWith(digits)) return true;
    }
  }
  return false;
}

/** The id of an identity whose extent is certain: as a device names it, or else as one should. */
export function idOf(identity: Buffer, spelling: Spelling, known: ReadonlySet<string>): string | undefined {
  const padded = spelling === 'hex' ? undefined : identity.toString('latin1').replace(/[\0\r\n ]+$/, '');
  const text = padded === undefined ? undefined : textOf(Buffer.from(padded, 'latin1'));
  const id = knownId(identity, spelling, known) ?? text ?? (spelling === 'text' ? undefined : identity.toString('hex'));
  return id === undefined || idProblem(id) ? undefined : id;
}

/** The length of the line end at `at`; undefined while more of one may follow. */
export function lineEndAt(bytes: Buffer, at: number, quiet: Quiet): number | undefined {
  const carriageReturn = bytes[at] === 0x0d ? 1 : 0;
  if (at + carriageReturn === bytes.length) return quiet === 'none' ? undefined : carriageReturn;
  return carriageReturn + (bytes[at + carriageReturn] === 0x0a ? 1 : 0);
}
