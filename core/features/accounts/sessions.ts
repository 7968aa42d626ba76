import { join } from 'node:path';
import { z } from 'zod';
import { StateFile } from '../../base/state/state-file.ts';
import type { Account, Accounts } from './accounts.ts';
import { digestOf, newToken } from './tokens.ts';

const SESSION_IDLE = 24 * 3600e3;
const MAX_AN_ACCOUNT = 100;

const sessionShape = z.object({
  digest: z.string(),
  account: z.string(),
  /**
   * The salt of the password used to sign in. Changing the password or recreating the account thus ends the session.
   */
  salt: z.string(),
  usedAt: z.number(),
});
type Session = z.infer<typeof sessionShape>;

/** Sign-in sessions. They are held in memory and saved afterwards, so a full disk does not prevent signing in. */
export class Sessions {
  private readonly open: Map<string, Session>;

  private constructor(
    private readonly file: StateFile<Session[]>,
    private readonly accounts: Accounts,
  ) {
    this.open = new Map(file.content.map((session) => [session.digest, { ...session }]));
    this.expire();
  }

  static async open(dataFolder: string, accounts: Accounts): Promise<Sessions> {
    const format = { version: 1, schema: z.array(sessionShape), empty: [] };
    return new Sessions(await StateFile.open(join(dataFolder, 'state', 'sessions.json'), format), accounts);
  }

  /** Returns its token. */
  begin({ name, password }: Account): string {
    const others = [...this.open.values()].filter(({ account }) => account === name);
    for (const { digest } of others.sort((a, b) => b.usedAt - a.usedAt).slice(MAX_AN_ACCOUNT - 1)) this.end(digest);
    const token = newToken();
    const digest = digestOf(token);
    this.open.set(digest, { digest, account: name, salt: password.salt, usedAt: Date.now() });
    return token;
  }

  /** Returns the session's current account, and marks the session as used. */
  use(digest: string): Account | undefined {
    const session = this.open.get(digest);
    if (!session) return undefined;
    session.usedAt = Date.now();
    return this.accountOf(session);
  }

  end(digest: string): void {
    this.open.delete(digest);
  }

  expire(): void {
    for (const session of this.open.values()) {
      // A clock that was set back must not keep a forgotten session open for that much longer.
      session.usedAt = Math.min(session.usedAt, Date.now());
      if (Date.now() - session.usedAt > SESSION_IDLE || !this.accountOf(session)) this.end(session.digest);
    }
  }

  async save(): Promise<void> {
    const sessions = [...this.open.values()].map((session) => ({ ...session }));
    await this.file.update(() => sessions);
  }

  get changed(): boolean {
    return JSON.stringify([...this.open.values()]) !== JSON.stringify(this.file.content);
  }

  private accountOf({ account: name, salt }: Session): Account | undefined {
    const account = this.accounts.find(name);
    return account?.password.salt === salt ? account : undefined;
  }
}
