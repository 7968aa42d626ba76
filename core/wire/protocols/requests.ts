// Polling for protocols whose models say what to ask, instead of giving each point an address. A codec that has
// `polling` makes its model a polled one, on the same poller, request queue and gate as every other.
import type { z } from 'zod';
import type { Reading, Value } from '../../base/values/point.ts';
import type { PolledProtocol, Wire } from './polled.ts';

export interface PollRequest<Station = unknown> {
  readonly name: string;
  /** Milliseconds. Without it, the request follows the device's `every`. */
  readonly every?: number | undefined;
  /** The places, among the model's points, of those that it reads. There is at least one. */
  readonly points: readonly number[];
  /** Gives readings in the order of the model's points. One of its own that it leaves out becomes bad. */
  ask(wire: Wire, station: Station): Promise<readonly Reading[]>;
}

/** Writes a command, once. Resolves with false if no answer is due, and rejects with a `Refusal` if the device says no. */
export type SendCommand = (wire: Wire) => Promise<boolean>;

export interface Polling<Station = unknown>
  extends Pick<PolledProtocol<unknown, Station>, 'afterTimeout' | 'anonymousReplies'> {
  /** A strict object of a device's own keys, such as `station`. */
  readonly station: z.ZodType<Station>;
  /** As a polled protocol's. Absent when frames name no station, so that the device needs a connection to itself. */
  stationName?(station: Station): string;
  readonly requests: readonly PollRequest<Station>[];
  /** `args` are complete and within their limits. Throws when the command cannot be encoded. */
  command?(name: string, args: Readonly<Record<string, Value>>, station: Station): SendCommand;
}
