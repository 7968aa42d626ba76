import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { ACTORS, ROLES } from '../../base/roles.ts';
import { holderShape, newName } from '../../features/accounts/accounts.ts';
import { MAX_PASSWORD_LENGTH, newPassword } from '../../features/accounts/passwords.ts';
import { noInput, noOutput, operation } from '../operation.ts';

const role = z.enum(ROLES);
const name = z.string().max(200);
const password = z.string().max(MAX_PASSWORD_LENGTH);
const signedIn = z.object({ token: z.string().optional().describe('The caller is signed in with this from now on') });
const ofEngineers = { role: 'engineer', alwaysReal: true } as const;

export const accountOperations = {
  'session.signIn': operation({
    summary: 'Gives a token for a name and a password. It lasts until sign-out, or 24 hours without use.',
    route: 'POST /api/sign-in',
    role: 'anyone',
    alwaysReal: true,
    input: z.strictObject({ name, password }),
    output: z.object({ token: z.string(), name: z.string(), role }),
    audit: () => undefined,
    // A name that is nobody's may be a password typed into the wrong field.
    actor: (input, { access }) => access.accounts.find(input.name)?.name ?? ACTORS.unknown,
    async run(input, { host: { access }, address, adopt }) {
      const account = await access.verify(input.name, input.password, address);
      if (!account) throw new SwitchyardError('unauthorized', msg`the name or the password is wrong`);
      return { token: await access.signIn(account.name, adopt), name: account.name, role: account.role };
    },
  }),
  'session.signOut': operation({
    summary: 'Ends the token that sign-in gave, on every connection that uses it',
    route: 'POST /api/sign-out',
    role: 'viewer',
    alwaysReal: true,
    input: noInput,
    output: noOutput,
    audit: () => undefined,
    async run(_, { host, caller }) {
      if (!caller.session) throw new SwitchyardError('invalid', msg`this token does not come from a sign-in`);
      await host.access.signOut(caller.session);
      return {};
    },
  }),
  'session.get': operation({
    summary: 'Whether the caller has signed in with a password',
    role: 'viewer',
    input: noInput,
    output: z.object({ ofAccount: z.boolean() }),
    run: (_, { caller }) => ({ ofAccount: caller.session !== undefined }),
  }),
  'accounts.changePassword': operation({
    summary: "Changes the caller's own password, which signs that account out everywhere else",
    role: 'viewer',
    alwaysReal: true,
    input: z.strictObject({ oldPassword: password, password: newPassword }),
    output: signedIn,
    audit: () => undefined,
    async run(input, { host: { access }, caller, address, adopt, signal }) {
      if (!caller.session) throw new SwitchyardError('invalid', msg`only an account has a password`);
      if (!(await access.verify(caller.name, input.oldPassword, address)))
        throw new SwitchyardError('forbidden', msg`the current password is wrong`);
      const hash = await access.hash(input.password);
      signal.throwIfAborted();
      await access.accounts.change(caller.name, { password: hash });
      return { token: await access.signIn(caller.name, adopt) };
    },
  }),
  'accounts.list': operation({
    summary: 'Every account',
    route: 'GET /api/accounts',
    ...ofEngineers,
    input: noInput,
    output: z.array(holderShape),
    run: (_, { host }) => host.access.accounts.all.map((account) => holderShape.parse(account)),
  }),
  'accounts.add': operation({
    summary: 'Makes an account. The first must be an engineer, signs its maker in, and ends the generated token.',
    route: 'POST /api/accounts',
    ...ofEngineers,
    input: z.strictObject({ name: newName, role, password: newPassword }),
    output: signedIn,
    audit: (input) => ({ account: input.name, role: input.role }),
    async run(input, { host: { access }, caller, adopt, signal }) {
      const hash = await access.hash(input.password);
      signal.throwIfAborted();
      const first = await access.accounts.add({ ...input, password: hash, createdBy: caller.name });
      return first ? { token: await access.signIn(input.name, adopt) } : {};
    },
  }),
  'accounts.change': operation({
    summary: 'Gives an account another role, or another password, which signs it out everywhere',
    route: 'PUT /api/accounts/{name}',
    ...ofEngineers,
    input: z
      .strictObject({ name, role: role.optional(), password: newPassword.optional() })
      .refine((input) => input.role ?? input.password, msg`give a role or a password`),
    output: noOutput,
    audit: (input) => ({ account: input.name, role: input.role, password: input.password && 'changed' }),
    async run(input, { host: { access }, signal }) {
      const hash = input.password === undefined ? undefined : await access.hash(input.password);
      signal.throwIfAborted();
      await access.accounts.change(input.name, { role: input.role, password: hash });
      return {};
    },
  }),
  'accounts.remove': operation({
    summary: 'Removes an account, and signs it out everywhere',
    route: 'DELETE /api/accounts/{name}',
    ...ofEngineers,
    input: z.object({ name }),
    output: noOutput,
    audit: (input) => ({ account: input.name }),
    run: (input, { host }) => host.access.accounts.remove(input.name).then(() => ({})),
  }),
  'tokens.list': operation({
    summary: 'Every API token, by its name',
    route: 'GET /api/tokens',
    ...ofEngineers,
    input: noInput,
    output: z.array(holderShape),
    run: (_, { host }) => host.access.accounts.tokens.map((token) => holderShape.parse(token)),
  }),
  'tokens.add': operation({
    summary: 'Makes an API token, which is shown this once',
    route: 'POST /api/tokens',
    ...ofEngineers,
    input: z.strictObject({ name: newName, role }),
    output: z.object({ token: z.string() }),
    audit: (input) => input,
    run: async (input, { host, caller }) => ({
      token: await host.access.accounts.addToken({ ...input, createdBy: caller.name }),
    }),
  }),
  'tokens.revoke': operation({
    summary: 'Ends an API token, and closes the connections that use it',
    route: 'DELETE /api/tokens/{name}',
    ...ofEngineers,
    input: z.object({ name }),
    output: noOutput,
    audit: (input) => input,
    run: (input, { host }) => host.access.accounts.revokeToken(input.name).then(() => ({})),
  }),
};
