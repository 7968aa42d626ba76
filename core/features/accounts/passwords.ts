import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { Mutex } from '../../base/async.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';

export const passwordHashShape = z.object({
  kind: z.literal('scrypt'),
  N: z.number().int().positive(),
  r: z.number().int().positive(),
  p: z.number().int().positive(),
  salt: z.base64().min(16),
  hash: z.base64().length(44),
});
export type PasswordHash = z.infer<typeof passwordHashShape>;

export const MAX_PASSWORD_LENGTH = 256;

export const newPassword = z
  .string()
  .min(8, msg`must have at least 8 characters`)
  .max(MAX_PASSWORD_LENGTH, msg`must have at most ${MAX_PASSWORD_LENGTH} characters`);

/** scrypt with 32 MB of memory and three passes. */
const COST = { kind: 'scrypt', N: 2 ** 15, r: 8, p: 3 } as const;
const HASH_BYTES = 32;
const MAX_MEMORY = 2 ** 28;
const MAX_WAITING = 16;

const random = (bytes: number): string => randomBytes(bytes).toString('base64');

/** Hashes one password at a time, since files and history need the rest of libuv's four threads. */
export class Hasher {
  private readonly mutex = new Mutex();
  private waiting = 0;

  async hash(password: string): Promise<PasswordHash> {
    const recipe = { ...COST, salt: random(16) };
    return { ...recipe, hash: (await this.derive(password, recipe)).toString('base64') };
  }

  /** Takes as long without a stored hash, so that the time does not tell whether a name exists. */
  async matches(password: string, stored: PasswordHash | undefined): Promise<boolean> {
    const expected = stored ?? { ...COST, salt: random(16), hash: random(HASH_BYTES) };
    return timingSafeEqual(await this.derive(password, expected), Buffer.from(expected.hash, 'base64'));
  }

  private async derive(password: string, { N, r, p, salt }: Omit<PasswordHash, 'hash'>): Promise<Buffer> {
    if (this.waiting >= MAX_WAITING)
      throw new SwitchyardError('too-many', msg`too many passwords are waiting to be checked; try again in a moment`);
    this.waiting++;
    // An input method may type the same letters full-width or decomposed.
    const typed = password.normalize('NFKC');
    const work = (): Promise<Buffer> =>
      new Promise((resolve, reject) => {
        scrypt(typed, Buffer.from(salt, 'base64'), HASH_BYTES, { N, r, p, maxmem: MAX_MEMORY }, (error, key) =>
          error ? reject(error) : resolve(key),
        );
      });
    return this.mutex.run(work).finally(() => this.waiting--);
  }
}
