import { SwitchyardError } from '../../../base/errors.ts';

export function wrongAddress(address: string, why: string, example: string): SwitchyardError {
  return new SwitchyardError('invalid', `${JSON.stringify(address.slice(0, 80))} ${why}. For example: ${example}`);
}
