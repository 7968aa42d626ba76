import type { Command } from 'commander';
import { listAccounts, resetPassword } from '../../features/accounts/recovery.ts';

export function accountsCommand(program: Command): void {
  const accounts = program.command('accounts').description('list accounts, or reset a forgotten password');

  accounts
    .command('list')
    .description('print each account with its role')
    .requiredOption('--data <folder>', 'the data folder')
    .action(async ({ data }: { data: string }) => {
      const all = await listAccounts(data);
      console.log(all.map(({ name, role }) => `${name}\t${role}`).join('\n') || 'There are no accounts.');
    });

  accounts
    .command('reset')
    .description('give an account of a stopped gateway a new password, and print it')
    .argument('<name>', 'the account')
    .requiredOption('--data <folder>', 'the data folder')
    .action(async (name: string, { data }: { data: string }) => {
      const password = await resetPassword(data, name);
      console.log(`The password of ${name} is now: ${password}\nSign in with it, then change it.`);
    });
}
