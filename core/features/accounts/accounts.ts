import { join } from 'node:path';
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { asTerm, msg, term } from '../../base/messages.ts';
import { ACTORS, ROLES, type Role } from '../../base/roles.ts';
import { StateFile } from '../../base/state/state-file.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import { type PasswordHash, passwordHashShape } from './passwords.ts';
import { digestOf, newToken } from './tokens.ts';

const MAX_ACCOUNTS = 1000;
const MAX_TOKENS = 1000;

/** Names that differ only in case or width are one name. */
export const foldName = (name: string): string => name.normalize('NFKC').trim().toLowerCase();

export const newName = z
  .string()
  .trim()
  .min(1, msg`is missing`)
  .max(64, msg`must have at most 64 characters`)
  .regex(
    /^([\p{L}\p{N}](?: ?[\p{L}\p{M}\p{N}._@'·-])*)?$/u,
    msg`may hold only letters, digits, single spaces and . _ - @ '`,
  );

export const holderShape = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  createdAt: z.string(),
  createdBy: z.string(),
});
const accountShape = holderShape.extend({ password: passwordHashShape });
const tokenShape = holderShape.extend({ digest: z.string() });
const fileShape = z.object({ accounts: z.array(accountShape), tokens: z.array(tokenShape) });

export type Account = Readonly<z.infer<typeof accountShape>>;
type ApiToken = Readonly<z.infer<typeof tokenShape>>;
type Content = z.infer<typeof fileShape>;

function named<Item extends { name: string }>(items: readonly Item[], name: string): Item | undefined {
  const wanted = foldName(name);
  return items.find((item) => foldName(item.name) === wanted);
}

function existing<Item extends { name: string }>(items: readonly Item[], name: string, what: string): Item {
  const item = named(items, name);
  if (!item) throw new SwitchyardError('not-found', msg`there is no ${asTerm(what)} "${name}"`);
  return item;
}

function withAnEngineer(accounts: Account[], otherwise: string): Account[] {
  if (!accounts.some(({ role }) => role === 'engineer')) throw new SwitchyardError('conflict', otherwise);
  return accounts;
}

/**
 * Accounts and API tokens. Rules are checked under the same lock as the write, so concurrent changes cannot evade
 * them.
 */
export class Accounts {
  private constructor(
    private readonly file: StateFile<Content>,
    private readonly onChange: () => void,
  ) {}

  static async open(dataFolder: string, onChange: () => void = () => {}): Promise<Accounts> {
    const format = { version: 1, schema: fileShape, empty: { accounts: [], tokens: [] } };
    return new Accounts(await StateFile.open(join(dataFolder, 'state', 'accounts.json'), format), onChange);
  }

  get all(): readonly Account[] {
    return this.file.content.accounts;
  }

  get tokens(): readonly ApiToken[] {
    return this.file.content.tokens;
  }

  find(name: string): Account | undefined {
    return this.all.find((account) => account.name === name) ?? named(this.all, name);
  }

  /** Resolves with true if this is the first account. */
  async add(account: Omit<Account, 'createdAt'>): Promise<boolean> {
    let first = false;
    await this.update(({ accounts }) => {
      const { name } = account;
      if (Object.values<string>(ACTORS).includes(foldName(name)))
        throw new SwitchyardError(
          'invalid',
          msg`the journals use "${name}" for something else; take the person's name`,
        );
      if (named(accounts, name)) throw new SwitchyardError('conflict', msg`there already is an account "${name}"`);
      if (accounts.length >= MAX_ACCOUNTS)
        throw new SwitchyardError('too-many', msg`there are ${MAX_ACCOUNTS} accounts`);
      first = accounts.length === 0;
      const added = [...accounts, { ...account, createdAt: formatTime(nowMicros()) }];
      return { accounts: withAnEngineer(added, msg`the first account must be an engineer`) };
    });
    return first;
  }

  change(
    name: string,
    { role, password }: { role?: Role | undefined; password?: PasswordHash | undefined },
  ): Promise<void> {
    return this.update(({ accounts }) => {
      const old = existing(accounts, name, term`account`);
      const changed = { ...old, role: role ?? old.role, password: password ?? old.password };
      const all = accounts.map((account) => (account === old ? changed : account));
      return { accounts: withAnEngineer(all, msg`${old.name} is the last engineer; make another engineer first`) };
    });
  }

  remove(name: string): Promise<void> {
    return this.update(({ accounts }) => {
      const old = existing(accounts, name, term`account`);
      const rest = accounts.filter((account) => account !== old);
      return { accounts: withAnEngineer(rest, msg`${old.name} is the last engineer; make another engineer first`) };
    });
  }

  /** Resolves with the token, which is not kept. */
  async addToken(holder: Omit<ApiToken, 'createdAt' | 'digest'>): Promise<string> {
    const token = newToken('swy_');
    await this.update(({ tokens }) => {
      if (named(tokens, holder.name))
        throw new SwitchyardError('conflict', msg`there already is a token "${holder.name}"`);
      if (tokens.length >= MAX_TOKENS) throw new SwitchyardError('too-many', msg`there are ${MAX_TOKENS} tokens`);
      return { tokens: [...tokens, { ...holder, createdAt: formatTime(nowMicros()), digest: digestOf(token) }] };
    });
    return token;
  }

  revokeToken(name: string): Promise<void> {
    return this.update(({ tokens }) => {
      const old = existing(tokens, name, term`token`);
      return { tokens: tokens.filter((token) => token !== old) };
    });
  }

  private async update(change: (content: Content) => Partial<Content>): Promise<void> {
    await this.file.update((content) => ({ ...content, ...change(content) }));
    this.onChange();
  }
}
