import { isUtf8 } from 'node:buffer';
import { idProblem } from '../../../base/schema.ts';
import type { KnownIds, Spelling } from './known-ids.ts';

/** How long the DTU has been silent. A registration with no terminator ends only with silence. */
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
  read(bytes: Buffer, quiet: Quiet, known: KnownIds): Registration | null | undefined;
  /** Matches `first` when it comes again, as a filler does. Without this, only the very same bytes match. */
  repeats?(first: Buffer): (bytes: Buffer) => number | undefined;
}

export function textOf(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text === undefined || idProblem(text) ? undefined : text;
}

/**
 * The id for a complete identity: spelled as in the site file if a device names it, and otherwise in the default way.
 */
export function idOf(identity: Buffer, spelling: Spelling, known: KnownIds): string | undefined {
  const padded = spelling === 'hex' ? undefined : identity.toString('latin1').replace(/[\0\r\n ]+$/, '');
  const text = padded === undefined ? undefined : textOf(Buffer.from(padded, 'latin1'));
  const id = known.exactly(identity) ?? text ?? (spelling === 'text' ? undefined : identity.toString('hex'));
  return id === undefined || idProblem(id) ? undefined : id;
}

/** The length of the line end at `at`; undefined while more of one may follow. */
export function lineEndAt(bytes: Buffer, at: number, quiet: Quiet): number | undefined {
  const carriageReturn = bytes[at] === 0x0d ? 1 : 0;
  if (at + carriageReturn === bytes.length) return quiet === 'none' ? undefined : carriageReturn;
  return carriageReturn + (bytes[at + carriageReturn] === 0x0a ? 1 : 0);
}
