import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import type { Gateway } from '../gateway.ts';
import { StateFile } from '../state/state-file.ts';

/** Each role may do what those before it may. */
export const ROLES = ['viewer', 'operator', 'engineer'] as const;
export type Role = (typeof ROLES)[number];

export interface Caller {
  readonly name: string;
  readonly role: Role;
}

const ADMINISTRATOR: Caller = { name: 'administrator', role: 'engineer' };

const digest = (token: string): Buffer => createHash('sha256').update(token).digest();

/** Who a token belongs to. */
export class Access {
  private constructor(
    readonly adminToken: string,
    /** The user has not chosen the token, so has to be shown it. */
    readonly generated: boolean,
  ) {}

  static async open(gateway: Gateway): Promise<Access> {
    const given = process.env.SWITCHYARD_TOKEN;
    if (given) return new Access(given, false);
    const file = await StateFile.open(join(gateway.dataFolder, 'state', 'token.json'), {
      version: 1,
      schema: z.string(),
      empty: '',
    });
    if (!file.content) await file.update(() => randomBytes(24).toString('base64url'));
    return new Access(file.content, true);
  }

  authenticate(token: string | undefined): Caller | undefined {
    return token && timingSafeEqual(digest(token), digest(this.adminToken)) ? ADMINISTRATOR : undefined;
  }
}
