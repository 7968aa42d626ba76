import { readdirSync, readFileSync } from 'node:fs';
import type { Description } from '../../core/wire/protocols/protocol.ts';
import type { Format } from './mutate-bytes.ts';
import type { Random } from './random.ts';

/** Where a target gets its input. An attempt that takes none is not counted. */
export interface Source {
  readonly random: Random;
  /** A damaged copy of `seed`, or of one of the format's seeds. */
  bytes(format: Format, seed?: Buffer): Buffer;
  /** Counts an input that the target made itself, and keeps it for the report. */
  made(input: Buffer): void;
}

/** Gives one input to the parser: true if it was accepted. It may throw one of the target's refusals instead. */
export type Attempt = (source: Source) => boolean | Promise<boolean>;

export interface Target {
  readonly name: string;
  /** Too slow for a million inputs, so it runs for a stated time. */
  readonly slow?: boolean;
  /** The parser's own way of saying no. Whatever else it throws is a crash. */
  refuses?(error: unknown): boolean;
  /** What it makes lives for the whole run, as on a connection, so that growth shows. */
  start(): Attempt | Promise<Attempt>;
}

export const anyOf =
  (...classes: (new (...args: never[]) => Error)[]) =>
  (error: unknown): boolean =>
    classes.some((kind) => error instanceof kind);

class BrokenPromise extends Error {
  override readonly name = 'BrokenPromise';
}

export function ensure(holds: unknown, promise: string): void {
  if (!holds) throw new BrokenPromise(promise);
}

/** The words of the engine's own errors, and of a missing value that was put into a sentence. */
const ACCIDENT =
  /Cannot (read|set|convert|mix|destructure)|is not (a function|iterable)|out of range\. It|outside buffer|Invalid (array|typed|string|time|count)|call stack|cannot be converted|\bundefined\b|\[object /;

/** A parser that catches everything turns its own crash into a refusal. Only the words give it away. */
export function ensureMeant(message: string): void {
  ensure(message !== '', 'a refusal gives no reason');
  if (ACCIDENT.test(message)) throw new BrokenPromise(`an accident passes for a reason: ${message}`);
}

export function ensureDescribes({ summary, fields }: Description, frame: Buffer): void {
  ensureMeant(summary);
  for (const { name, value, start, end } of fields) {
    ensure(typeof name === 'string' && typeof value === 'string', 'a field has no name or no value');
    ensure(start >= 0 && start <= end && end <= frame.length, 'a field lies outside its frame');
  }
}

export const fromHex = (...texts: string[]): Buffer[] =>
  texts.map((hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex'));
export const fromText = (...texts: string[]): Buffer[] => texts.map((text) => Buffer.from(text));

/** The bundle lies as deep in the tree as this file does. */
export const ROOT = new URL('../../', import.meta.url);
const DOCS = new URL('docs/', ROOT);

export const readDoc = (name: string): string => readFileSync(new URL(name, DOCS), 'utf8').replaceAll('\r\n', '\n');

export function docsIn(folder: string, ending: string): string[] {
  const names = readdirSync(new URL(folder, DOCS)).filter((name) => name.endsWith(ending));
  return names.sort().map((name) => readDoc(folder + name));
}
