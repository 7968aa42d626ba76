import { join } from 'node:path';
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { readIfPresent, refuseNewer, replaceFile } from '../../base/state/files.ts';

// A backup is a folder: backup.json, site.yaml and data/. The manifest is written last, so an unfinished one has none.
const MANIFEST = 'backup.json';
const VERSION = 1;
export const SITE = 'site.yaml';
export const DATA = 'data';

function staysInside(path: string): boolean {
  const [first, ...rest] = path.split('/');
  return path === SITE || (first === DATA && rest.length > 0 && rest.every((part) => /^(?!\.\.?$)[^\\]+$/.test(part)));
}

const manifest = z.object({
  version: z.literal(VERSION),
  createdAt: z.iso.datetime(),
  files: z
    .array(z.object({ path: z.string().refine(staysInside), bytes: z.int().min(0), sha256: z.hash('sha256') }))
    .refine((files) => files.some(({ path }) => path === SITE)),
});

export type Manifest = z.infer<typeof manifest>;
export type BackedUpFile = Manifest['files'][number];

export async function writeManifest(backup: string, files: BackedUpFile[]): Promise<Manifest> {
  const written: Manifest = { version: VERSION, createdAt: new Date().toISOString(), files };
  await replaceFile(join(backup, MANIFEST), `${JSON.stringify(written, null, 2)}\n`);
  return written;
}

export async function readManifest(backup: string): Promise<Manifest> {
  const path = join(backup, MANIFEST);
  const bytes = await readIfPresent(path);
  if (!bytes) throw new SwitchyardError('not-found', msg`${backup} is not a finished backup: it has no ${MANIFEST}`);
  try {
    const stored = JSON.parse(bytes.toString());
    refuseNewer(path, stored.version, VERSION);
    return manifest.parse(stored);
  } catch (error) {
    throw error instanceof SwitchyardError ? error : new SwitchyardError('invalid', msg`${path} is damaged`);
  }
}
