import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { noteInWords } from '../../features/audit/entry.ts';
import { lockoutShape } from '../../features/lockouts/lockout.ts';
import { noInput, noOutput, operation } from '../operation.ts';

const id = z.string().describe('The device');

export const lockoutOperations = {
  'lockouts.list': operation({
    summary: 'The devices that are locked out, oldest first',
    route: 'GET /api/lockouts',
    role: 'viewer',
    input: noInput,
    output: z.array(lockoutShape),
    run: (_, { gateway }) => gateway.features.lockouts.list(),
  }),
  'lockouts.lock': operation({
    summary: 'Locks a device out: every command and write to it is not-sent, also one that is already waiting',
    route: 'PUT /api/devices/{id}/lockout',
    role: 'operator',
    input: z.strictObject({
      id,
      note: z.string().trim().min(1, msg`must say why`).max(500, msg`must have at most 500 characters`),
    }),
    output: lockoutShape,
    audit: ({ id, note }) => ({ device: id, inWords: noteInWords(note) }),
    run: ({ id, note }, { gateway, caller }) => gateway.features.lockouts.lock(gateway.device(id), caller.name, note),
  }),
  'lockouts.release': operation({
    summary: 'Ends a lock-out',
    route: 'DELETE /api/devices/{id}/lockout',
    role: 'operator',
    input: z.strictObject({
      id,
      at: z.string().optional().describe("The lock-out's own `at`, so that a later one stays"),
    }),
    output: noOutput,
    audit: ({ id }) => ({ device: id }),
    run: ({ id, at }, { gateway }) => gateway.features.lockouts.release(id, at).then(() => ({})),
  }),
};
