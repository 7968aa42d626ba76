import { resetPassword } from '../core/features/accounts/recovery.ts';
import { type Desktop, tell, tellFailure } from './desktop.ts';
import { text } from './text/index.ts';

/** `--reset-password=NAME`: the installers carry no command line. It needs the data folder before the gateway has it. */
export async function resetPasswordIfAsked({ window, choices }: Desktop): Promise<void> {
  const name = choices.accountToReset;
  if (name === undefined) return;
  // The dialog is not awaited: the plant must not stay dark until someone clicks.
  await resetPassword(choices.setup.data, name).then(
    (password) => void tell(window, 'info', text().newPassword(name), password),
    (error: unknown) => void tellFailure(window, error),
  );
}
