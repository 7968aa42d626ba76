import { messageOf, SwitchyardError } from '../common/errors.ts';
import { nowMicros } from '../common/time.ts';
import { formatProblem, plainWords, problemsOf } from '../site/problems.ts';
import { ROLES } from './access.ts';
import type { ApiError } from './messages.ts';
import type { Call, Operation } from './operation.ts';
import { operations } from './operations/registry.ts';

export const operationsByName: ReadonlyMap<string, Operation> = new Map(Object.entries<Operation>(operations));

export function toApiError(error: unknown): ApiError {
  if (error instanceof SwitchyardError) return { code: error.code, message: error.message };
  const cancelled = error instanceof Error && error.name === 'AbortError';
  return { code: cancelled ? 'cancelled' : 'internal', message: messageOf(error) };
}

/** Checks role and input, runs the operation and reports it for the audit. Every carrier goes through here. */
export async function perform(name: string, given: unknown, call: Omit<Call, 'gateway'>): Promise<unknown> {
  const declared = operationsByName.get(name);
  if (!declared) throw new SwitchyardError('not-found', `there is no operation "${name.slice(0, 80)}"`);
  const parsed = declared.input.safeParse(given ?? {}, { error: plainWords });
  if (!parsed.success)
    throw new SwitchyardError('invalid', problemsOf(parsed.error).slice(0, 5).map(formatProblem).join('; '));

  const { gateway } = call.host;
  const { caller } = call;
  const at = nowMicros();
  const report = (outcome: string, reason?: string): void => {
    if (!declared.audit) return;
    gateway.events.emit('action', {
      at,
      by: caller.name,
      operation: name,
      detail: declared.audit(parsed.data),
      outcome,
      reason,
    });
  };
  try {
    if (ROLES.indexOf(caller.role) < ROLES.indexOf(declared.role)) {
      throw new SwitchyardError(
        'forbidden',
        `this needs the role ${declared.role}, and ${caller.name} is ${caller.role}`,
      );
    }
    const output = await declared.run(parsed.data, { ...call, gateway });
    const { outcome = 'done', reason } = output as { outcome?: string; reason?: string };
    report(outcome, reason);
    return output;
  } catch (error) {
    const { code, message } = toApiError(error);
    if (code === 'internal')
      gateway.log.error({ operation: name, error: (error as Error)?.stack ?? message }, 'operation failed');
    report(code, message);
    throw error;
  }
}
