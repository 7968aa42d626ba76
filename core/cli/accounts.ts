import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { Accounts } from '../accounts/accounts.ts';
import { Hasher } from '../accounts/passwords.ts';
import { ACTORS } from '../accounts/roles.ts';
import { newToken } from '../accounts/tokens.ts';
import { AuditJournal } from '../audit/audit-journal.ts';
import { actionEntry } from '../audit/entry.ts';
import { SwitchyardError } from '../common/errors.ts';
import { nowMicros } from '../common/time.ts';
import { lockFolder } from '../state/lock.ts';

const PASSWORD_LENGTH = 16;

function checkFolder(data: string): void {
  if (!existsSync(join(data, 'state'))) throw new SwitchyardError('not-found', `${data} is not a data folder`);
}

async function resetPassword(data: string, name: string): Promise<string> {
  const accounts = await Accounts.open(data);
  const journal = await AuditJournal.open(data);
  try {
    // Made up here, since one that was typed would stay in the shell's history.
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

export function accountsCommand(program: Command): void {
  const accounts = program.command('accounts').description('list accounts, or reset a forgotten password');

  accounts
    .command('list')
    .description('print each account with its role')
    .requiredOption('--data <folder>', 'the data folder')
    .action(async ({ data }: { data: string }) => {
      checkFolder(data);
      const { all } = await Accounts.open(data);
      console.log(all.map(({ name, role }) => `${name}\t${role}`).join('\n') || 'There are no accounts.');
    });

  accounts
    .command('reset')
    .description('give an account of a stopped gateway a new password, and print it')
    .argument('<name>', 'the account')
    .requiredOption('--data <folder>', 'the data folder')
    .action(async (name: string, { data }: { data: string }) => {
      checkFolder(data);
      const unlock = await lockFolder(data).catch((error: unknown) => {
        if (!(error instanceof SwitchyardError)) throw error;
        throw new SwitchyardError(
          error.code,
          `${error.message}. Stop it first, or ask an engineer to set the password.`,
        );
      });
      const password = await resetPassword(data, name).finally(unlock);
      console.log(`The password of ${name} is now: ${password}\nSign in with it, then change it.`);
    });
}
