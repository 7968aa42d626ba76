import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';

export interface NodeAddress {
  /** An index, or a URI that is looked up on each connection. */
  readonly namespace: number | string;
  /** With its kind, such as `s=Flow`. */
  readonly identifier: string;
}

const NODE_ID = /^(?:ns=(\d{1,5});|nsu=([^;]+);)?([isgb])=(.+)$/s;
const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

function identifierOf(kind: string, typed: string): string | undefined {
  if (kind === 'i') return /^\d{1,10}$/.test(typed) && Number(typed) < 2 ** 32 ? String(Number(typed)) : undefined;
  if (kind === 'g') return GUID.test(typed) ? typed.toUpperCase() : undefined;
  return kind === 's' || Buffer.from(typed, 'base64').toString('base64') === typed ? typed : undefined;
}

export function parseNodeId(typed: string): NodeAddress {
  const [, index = '0', uri, kind, rest = ''] = NODE_ID.exec(typed.trimStart()) ?? [];
  const identifier = kind && identifierOf(kind, rest);
  if (identifier && Number(index) <= 0xffff)
    return { namespace: uri ?? Number(index), identifier: `${kind}=${identifier}` };
  throw new SwitchyardError('invalid', msg`"${typed}" is not a node id; write one such as ns=3;s=Flow or ns=2;i=1001`);
}

/** One spelling for each node, so that equal text means the same node. */
export function normalNodeId(typed: string): string {
  const { namespace, identifier } = parseNodeId(typed);
  if (namespace === 0) return identifier;
  return `${typeof namespace === 'string' ? 'nsu' : 'ns'}=${namespace};${identifier}`;
}
