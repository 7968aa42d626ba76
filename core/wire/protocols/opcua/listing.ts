import type { Variable } from '../../links/opcua/frames.ts';
import { normalNodeId } from '../../links/opcua/node-id.ts';
import type { Found } from '../session.ts';
import { pointTypeOf, rawOf } from './values.ts';

/** Undefined for what no point can hold, such as an array or a structure. */
export function foundOf({ node, path, sample }: Variable): Found | undefined {
  const type =
    pointTypeOf(sample.type) ?? (sample.type === undefined || sample.type === 'Null' ? 'float64' : undefined);
  if (!type) return undefined;
  const nearest = path.slice(-2);
  const name = nearest.join('_');
  return {
    address: normalNodeId(node),
    type,
    ...(/^[A-Za-z][ -~]*$/.test(name) && { name }),
    ...(nearest.length > 0 && { label: nearest.join(' / ') }),
    raw: rawOf(sample, type),
  };
}
