import type { Json } from '../../../base/json.ts';
import { msg } from '../../../base/messages.ts';
import type { Verdict } from '../protocol.ts';
import { formatPath, isScalar, shown, valueAt } from './path.ts';
import type { Settings } from './settings.ts';

/** As `okValue`: it is enough that `paths.ok` is there, as JSON-RPC's `result` is. */
const ANY = '*';

/** What a message's `ok` and `error` say of a command; undefined when it has neither. */
export function verdictIn(content: Json, { paths, okValue }: Settings): Verdict | undefined {
  const sent = valueAt(content, paths.ok);
  const ok = sent ?? undefined;
  if (isScalar(ok) && (String(ok) === okValue || (ok === 1 && okValue === 'true'))) return {};
  const error = valueAt(content, paths.error);
  const why = valueAt(error, ['message']) ?? error;
  if (why) return { refusal: typeof why === 'string' ? why.slice(0, 200) : msg`error ${shown(why)}` };
  if (okValue === ANY && sent !== undefined && sent !== false) return {};
  return ok === undefined ? undefined : { refusal: msg`${formatPath(paths.ok)} is ${shown(ok)}` };
}
