import { type OutputOf, type Query, useQuery } from '../gateway/index.ts';

export type Lockout = OutputOf<'lockouts.list'>[number];

export function useLockouts(): Query<Lockout[]> {
  return useQuery('lockouts.list', {}, { on: ['lockout'] });
}
