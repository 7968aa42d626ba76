// Apart from the sender, whose declarations would make users install the types of `ws`.
import type { CommandRecord } from '../../field/connections/command-record.ts';
import type { Outcome } from '../../field/connections/outcome.ts';

export interface SendOptions {
  /** Milliseconds from now, after which it is not written; 5,000 by default. Reaching the gateway counts too. */
  readonly deadline?: number;
  /** A repeated call with this key gives the first call's outcome and sends nothing, also after a restart. */
  readonly key?: string;
  /** Stops it if it has not been written yet. The call still resolves, with what is known. */
  readonly signal?: AbortSignal;
}

/** The gateway's record. Where the gateway could not be heard, only `outcome`, `reason` and `key` are set. */
export type SendResult = Partial<CommandRecord> & { readonly outcome: Outcome; readonly key: string };
