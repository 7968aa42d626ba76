// What each file of readings holds, so that start-up and queries open only those they need.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCode } from '../base/errors.ts';
import type { Micros } from '../base/time.ts';
import type { PointShape } from './block.ts';
import type { StorageHealth } from './contract.ts';
import { FORMAT, refuseNewer, replaceFile } from './directory.ts';

export type Incident = StorageHealth['incidents'][number];

export interface TableFacts {
  readonly model: string;
  /** A point whose kind has changed is here once for each kind. */
  points: PointShape[];
  rows: number;
  minAt: Micros;
  maxAt: Micros;
}

export interface FileFacts {
  readonly firstSeq: number;
  lastSeq: number;
  /** `open` takes rows, so its facts are read from the file itself at start-up. */
  state: 'open' | 'closed' | 'sorted';
  bytes: number;
  /** Of its first and last commit, on the catalog's `age` clock. */
  readonly begun: number;
  ended: number;
  tables: TableFacts[];
}

export interface Catalog {
  /** Rows up to here are in files, or were removed from them. */
  lastSeq: number;
  /** Milliseconds that this history has lived, on a clock that does not step. */
  age: number;
  /** The wall clock when `age` was read. */
  savedAt: number;
  files: FileFacts[];
  incidents: Incident[];
  /** Who held rows, which counts after a start until they have had time to say so again. */
  holders?: string[];
}

export const catalogPath = (directory: string): string => join(directory, 'catalog.json');
export const emptyCatalog = (): Catalog => ({ lastSeq: 0, age: 0, savedAt: Date.now(), files: [], incidents: [] });

const digest = (catalog: unknown): string => createHash('sha1').update(JSON.stringify(catalog)).digest('hex');

/** Undefined when it is damaged. */
export async function readCatalog(directory: string): Promise<Catalog | undefined> {
  let stored: { version?: number; checksum?: string; catalog?: Catalog };
  try {
    stored = JSON.parse(await readFile(catalogPath(directory), 'utf8')) ?? {};
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    if (systemCode(error) === 'ENOENT') return emptyCatalog();
    throw error;
  }
  refuseNewer(Number(stored.version) || 0, catalogPath(directory));
  return stored.catalog && stored.checksum === digest(stored.catalog) ? stored.catalog : undefined;
}

export function writeCatalog(directory: string, catalog: Catalog): Promise<void> {
  return replaceFile(catalogPath(directory), JSON.stringify({ version: FORMAT, checksum: digest(catalog), catalog }));
}
