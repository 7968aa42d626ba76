import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { asActor } from '../../base/roles.ts';
import { StateFile } from '../../base/state/state-file.ts';
import { equipmentShape } from '../../site/equipment.ts';

export const lockoutShape = z.object({
  device: z.string(),
  by: z.string(),
  at: z.string(),
  note: z.string(),
  link: z.string().describe('Where the device was when it was locked out'),
  dtu: z.string().optional(),
});
export type Lockout = Readonly<z.infer<typeof lockoutShape>>;

/** `equipment` is all that the device has named while it was locked out. It stays locked if the id is changed or removed. */
const storedShape = lockoutShape.extend({ equipment: z.array(equipmentShape).default([]) });
export type StoredLockout = z.infer<typeof storedShape>;

export function openLockoutsFile(path: string): Promise<StateFile<StoredLockout[]>> {
  return StateFile.open(path, { version: 1, schema: z.array(storedShape), empty: [] });
}

export const inWords = ({ by, note }: Lockout): string => msg`locked out by ${asActor(by)}: ${note}`;

export const reaching = (lockout: Lockout): string =>
  msg`this connection may reach "${lockout.device}", which is ${inWords(lockout)}`;
