import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { ACTORS } from '../../base/roles.ts';
import { lockFolder } from '../../base/state/lock.ts';
import { nowMicros } from '../../base/time.ts';
import { AuditJournal } from '../audit/audit-journal.ts';
import { actionEntry } from '../audit/entry.ts';
import { type Account, Accounts } from './accounts.ts';
import { Hasher } from './passwords.ts';
import { newToken } from './tokens.ts';

const PASSWORD_LENGTH = 16;

function checkFolder(data: string): void {
  if (!existsSync(join(data, 'state'))) throw new SwitchyardError('not-found', msg`${data} is not a data folder`);
}

async function replacePassword(data: string, name: string): Promise<string> {
  const accounts = await Accounts.open(data);
  const journal = await AuditJournal.open(data);
  try {
    // The password is generated, because a typed one would stay in the shell's history.
    const password = newToken().slice(0, PASSWORD_LENGTH);
    await accounts.change(name, { password: await new Hasher().hash(password) });
    const detail = { account: accounts.find(name)?.name, password: 'changed' };
    await journal.append(
      actionEntry({ at: nowMicros(), by: ACTORS.commandLine, operation: 'accounts.change', detail, outcome: 'done' }),
    );
    return password;
  } finally {
    await journal.close();
  }
}

export async function listAccounts(data: string): Promise<readonly Account[]> {
  checkFolder(data);
  return (await Accounts.open(data)).all;
}

/** Gives an account of a stopped gateway a new password, and resolves with that. */
export async function resetPassword(data: string, name: string): Promise<string> {
  checkFolder(data);
  const unlock = await lockFolder(data).catch((error: unknown) => {
    if (!(error instanceof SwitchyardError)) throw error;
    throw new SwitchyardError(
      error.code,
      msg`${error.message}. Stop it first, or ask an engineer to set the password.`,
    );
  });
  return replacePassword(data, name).finally(unlock);
}
