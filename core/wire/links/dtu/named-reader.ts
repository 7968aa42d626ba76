import { MAX_ID_LENGTH } from '../../../base/schema.ts';
import { lineEndAt, type Quiet, type Registration, type RegistrationReader, textOf } from './registration.ts';
import type { DtuSettings } from './settings.ts';

const WORD = /^[\p{L}\p{N}]+(?:[-_.: ][\p{L}\p{N}]+)*/u;
const MORE_OF_A_WORD = /^(?:[-_.: ]?[\p{L}\p{N}]+)+/u;
/** Before binary data, fewer characters than this are more likely a part of it than a name. */
const SHORTEST_NAME = 3;

/** Reads a registration that is just a DTU id from the site file, with no terminator. */
export function namedReader({ registration: spelling, heartbeat }: DtuSettings): RegistrationReader {
  /** Whether `bytes` at `at` start, as far as they go, with a heartbeat or the registration over again. */
  function fillerFollows(bytes: Buffer, at: number, quiet: Quiet): boolean | undefined {
    const rest = bytes.subarray(at);
    const fillers = [heartbeat, bytes.subarray(0, at)].filter((filler) => filler !== undefined);
    if (fillers.some((filler) => rest.subarray(0, filler.length).equals(filler))) return true;
    const begun = fillers.some((filler) => filler.subarray(0, rest.length).equals(rest));
    return begun && quiet !== 'long' ? undefined : false;
  }

  /** Whether the name goes on past `at`. DTU12 must never pass for DTU1 with the data "2". */
  function nameContinues(bytes: Buffer, at: number, quiet: Quiet): boolean | undefined {
    if (at === bytes.length) return false;
    const name = bytes.toString('utf8', 0, at);
    const rest = bytes.toString('utf8', at, at + MAX_ID_LENGTH);
    const more = MORE_OF_A_WORD.exec(rest)?.[0];
    // A lone joiner, or a character cut short, may yet turn out to be more of the name.
    if (more === undefined) return quiet === 'none' && /^[-_.: ]?\ufffd?$/.test(rest) ? undefined : false;
    const filler = fillerFollows(bytes, at, quiet);
    // A short numeric id that repeats may be a longer id: 11 is not 1 followed by 1.
    if (filler !== false && !(/^\p{N}+$/u.test(name) && at < SHORTEST_NAME)) return filler && false;
    if (!/\p{N}$/u.test(name) || !/^\p{L}/u.test(more)) return true;
    // Letters after a number: DTU1A if the word stands alone, but data in DTU1T=21.5.
    const end = at + Buffer.byteLength(more);
    if (end === bytes.length) return quiet === 'none' ? undefined : true;
    return bytes[end] === 0x0d || bytes[end] === 0x0a || fillerFollows(bytes, end, 'long');
  }

  /** Where the first of several registrations and heartbeats ends. */
  function firstPacket(bytes: Buffer): Buffer {
    let end = bytes.length;
    const beat = heartbeat ? bytes.indexOf(heartbeat, 1) : -1;
    if (beat > 0 && spelling !== 'hex' && textOf(bytes.subarray(0, beat))) end = beat;
    const lineEnd = bytes.subarray(0, end).findIndex((byte) => byte === 0x0d || byte === 0x0a);
    if (lineEnd > 0 && spelling !== 'hex' && textOf(bytes.subarray(0, lineEnd))) end = lineEnd;
    return bytes.subarray(0, end);
  }

  /** Our best reading of a registration that no device names. */
  function unnamed(bytes: Buffer, quiet: Quiet): Registration | null | undefined {
    const packet = firstPacket(bytes);
    const ended = packet.length < bytes.length;
    const text = spelling === 'hex' ? undefined : textOf(packet);
    const word = spelling === 'hex' ? undefined : WORD.exec(packet.toString())?.[0];
    const plain = text !== undefined && !/[{}"=]/.test(text);
    if (!ended && quiet !== 'long' && (quiet === 'none' || plain || !word)) return undefined;
    if (plain) return { id: text, length: packet.length + (lineEndAt(bytes, packet.length, 'long') ?? 0) };
    if (word && word.length > MAX_ID_LENGTH) return null;
    if (word && word.length >= SHORTEST_NAME) return { id: word, length: Buffer.byteLength(word) };
    if (spelling === 'text' || text !== undefined || bytes.length * 2 > MAX_ID_LENGTH) return null;
    return { id: bytes.toString('hex'), length: bytes.length, guess: spelling !== 'hex' };
  }

  return {
    read(bytes, quiet, known) {
      const unfinished = known.continues(bytes);
      if (unfinished && quiet !== 'long') return undefined;
      const match = known.atStartOf(bytes);
      const isText = match?.id === bytes.toString('utf8', 0, match?.length);
      if (match && !isText) return match.length < bytes.length || quiet !== 'none' ? match : undefined;
      const continues = match ? nameContinues(bytes, match.length, quiet) : true;
      if (continues === undefined) return undefined;
      if (match && !continues) {
        const lineEnd = lineEndAt(bytes, match.length, quiet);
        return lineEnd === undefined ? undefined : { id: match.id, length: match.length + lineEnd };
      }
      const reading = unnamed(bytes, quiet);
      if (unfinished) return reading ? { ...reading, unfinished } : undefined;
      return reading;
    },
  };
}
