import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';

/** Equal for two requests that may share an idempotency key. */
export function meaningOf({ device, name, input }: { device: string; name: string; input?: unknown }): string {
  const sent: unknown = JSON.parse(inputText(input) ?? '{}');
  return JSON.stringify([device, name, typeof sent === 'object' && sent !== null ? Object.entries(sent).sort() : sent]);
}

/** A command's arguments or value as they travel and are recorded. */
export function inputText(input: unknown): string | undefined {
  return JSON.stringify(input, (_, value) => (typeof value === 'bigint' ? String(value) : value));
}

export function keyConflict(): SwitchyardError {
  return new SwitchyardError('conflict', msg`this key was used for another command`);
}
