import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';

export function wrongAddress(address: string, why: string, example: string): SwitchyardError {
  return new SwitchyardError('invalid', msg`${JSON.stringify(address.slice(0, 80))} ${why}. For example: ${example}`);
}
