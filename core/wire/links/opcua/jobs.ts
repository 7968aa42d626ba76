// What the gateway's thread and the OPC UA thread say to each other. Each job has a message port of its own.
import type { MessagePort } from 'node:worker_threads';
import { z } from 'zod';
import type { Request } from './frames.ts';
import { SECURITY_MODES, type Settings } from './settings.ts';

export interface Job {
  readonly to: 'connect' | 'inspect';
  readonly settings: Settings;
  readonly password?: string | undefined;
  readonly dataFolder: string;
}

export interface Assignment extends Job {
  readonly port: MessagePort;
  /** Set to 1 when the job is ended. It overtakes the requests that still wait in the port. */
  readonly ended: Int32Array;
}

const certificateShape = z.object({
  subject: z.string(),
  fingerprint: z.string(),
  validFrom: z.string(),
  validTo: z.string(),
});

export const inspectionShape = z.object({
  /** What the server offers, of the modes that the link has. */
  security: z.array(z.enum(SECURITY_MODES)),
  certificate: certificateShape.optional(),
  /** The gateway's, for the server's list of trusted clients. `der` is base64. */
  own: certificateShape.extend({ der: z.string() }),
});
export type Inspection = z.output<typeof inspectionShape>;

/** `taken` answers each `frames`, so that a gateway that is behind is sent no more. */
export type ToWorker = Request | { readonly op: 'taken' };

export type FromWorker =
  | { readonly is: 'ready'; readonly inspection?: Inspection }
  | { readonly is: 'frames'; readonly frames: readonly string[] }
  | { readonly is: 'ended'; readonly reason: string };
