import type { z } from 'zod';
import type { SettingPath } from '../../base/errors.ts';
import type { Micros } from '../../base/time.ts';
import type { Point, Reading, Value, ValueKind } from '../../base/values/point.ts';
import type { FrameRule } from '../framing/framer.ts';
import type { Connection, Delivery, Route } from '../links/link.ts';
import type { PolledProtocol } from './polled.ts';
import type { Polling } from './requests.ts';
import type { SessionProtocol } from './session.ts';

/** Devices report by themselves, are polled, or hold a session. */
export type Protocol = ReportingProtocol | PolledProtocol | SessionProtocol;

/** A frame in words, for the trace. It is made only when someone looks. */
export interface Description {
  readonly summary: string;
  readonly fields: readonly DescribedField[];
}

/** Bytes `start` up to, but not including, `end`. */
export interface DescribedField {
  readonly name: string;
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

/** `out` is from the gateway. A reply comes with its request, where there is one. It may throw. */
export type Describe = (frame: Buffer, direction: 'in' | 'out', request?: Buffer) => Description;

/** Names the cause: the trace shows it beside the bytes. */
export class MalformedFrame extends Error {
  override readonly name = 'MalformedFrame';
}

/** A decoded frame, or one of several readings in it. */
export interface Message {
  /** A `reply` answers a command. */
  readonly kind: 'report' | 'heartbeat' | 'reply';
  /** The name of the message type, or of the command answered. */
  readonly type: string;
  /** Absent when the frame does not say: the topic, the DTU or the link's only device does. */
  readonly device?: string | undefined;
  /** Read only for replies and handlers, so a getter keeps it off the hot path. */
  readonly id?: string | undefined;
  /** The device's own time. */
  readonly at?: Micros | undefined;
  /** By point name or, faster, in the order of `points`. They are checked against each point's kind. */
  readonly values?: readonly Reading[] | Readonly<Record<string, Reading>> | undefined;
  /** On a reply: the device said no, and why. */
  readonly refusal?: string | undefined;
  /** Something odd that does not spoil the message; it is traced. */
  readonly warning?: string | undefined;
}

/** What a message's topic or path says about it. */
export type Origin = Pick<Delivery, 'device' | 'point' | 'reply'>;

/** A device's word on a command: yes, unless it has a `refusal`. */
export interface Verdict {
  readonly refusal?: string | undefined;
}

/** Looks at each message of a command's device. Undefined for one that is not the command's reply. */
export type Judge = (message: Message, origin: Origin | undefined) => Verdict | undefined;

export interface EncodedCommand {
  readonly bytes: Buffer;
  /** With `id`, the reply that has this id answers it; without, the next reply does, or the one that `judge` takes. */
  readonly id?: string | undefined;
  readonly judge?: Judge | undefined;
  /** Follows the bytes on a stream, where a message has no end of its own. */
  readonly ending?: Buffer | undefined;
  readonly target?: Route['target'];
}

export interface CommandArgument {
  readonly name: string;
  readonly kind: ValueKind;
  readonly unit?: string | undefined;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  readonly labels?: Readonly<Record<string, string>> | undefined;
  /** It takes only `from` plus a whole number of `size`. */
  readonly steps?: { readonly size: number; readonly from: number } | undefined;
  readonly default?: Value | undefined;
}

export interface Command {
  readonly name: string;
  /** Shown in place of the name. */
  readonly label?: string | undefined;
  readonly description?: string | undefined;
  readonly arguments: readonly CommandArgument[];
  /** Sent twice, it undoes itself. */
  readonly toggles?: boolean | undefined;
  /** Its frame does not say which device it is for, so it is sent only on a connection that carries no other. */
  readonly unaddressed?: boolean | undefined;
  readonly feedback?: Feedback | undefined;
}

/** The point that shows a command's effect, and the value that it should then have. */
export interface Feedback {
  readonly point: string;
  readonly value: Value;
  /** Milliseconds to wait for that value. */
  readonly within?: number | undefined;
}

export interface Answer {
  /** False when the report could not be stored or its handler failed. */
  readonly ok: boolean;
  /** Set by a handler, by field name. */
  readonly fields?: Readonly<Record<string, unknown>> | undefined;
}

/** Makes the reply to one frame. */
export type Answerer = (answer: Answer, frame: Buffer) => Buffer | undefined;

/** One model, compiled once. It holds no state of any connection. */
export interface Codec<Decoded extends Message = Message> {
  readonly points: readonly Point[];
  readonly commands?: readonly Command[];
  /** Whatever else than the `framing` setting decides how frames are cut. Models share a connection only if it is equal. */
  readonly dialect?: string;
  /** Where each point stands in the model's entry, for error messages; `points[i]` by default. */
  readonly pointPaths?: readonly SettingPath[];
  /** @internal With it, this model's devices are polled instead of reporting by themselves. */
  readonly polling?: Polling | undefined;
  /** A new rule for one connection. */
  framing(carrier: Connection['carrier']): FrameRule;
  /** Throws with the cause when the frame is not one of this model's. */
  decode(frame: Buffer, origin?: Origin): Decoded | Decoded[];
  /** A frame gets at most one reply, made from its first message, after the commit. */
  reply?(message: Decoded, answer: Answer, frame: Buffer): Buffer | undefined;
  /** @internal As `reply`, without keeping the message until the commit: under a flood that is most of the garbage collector's work. */
  answerer?(message: Decoded): Answerer | undefined;
  /**
   * `args` are complete and within their limits. `sequence` is a safe integer that rises with each command.
   * Throws if it cannot be encoded.
   */
  command?(
    name: string,
    args: Readonly<Record<string, Value>>,
    to: { readonly device: string; readonly sequence: number },
  ): EncodedCommand;
  readonly describe?: Describe;
  /** @internal As `describe`, for a message whose topic or path is part of its meaning. */
  describeFrom?(origin: Origin): Describe;
}

export interface CompileContext {
  /** Checks a `framing` setting, users' own kinds included, and returns its maker of rules. Throws `SettingError`. */
  framing(setting: unknown): () => FrameRule;
}

export interface ReportingProtocol<Settings = unknown> {
  readonly name: string;
  readonly mode: 'reporting';
  /** Checks a model's entry, less `id`, `protocol` and `description`. Without it the entry is passed as it is. */
  readonly settings?: z.ZodType<Settings>;
  /** @internal For forms: a device's own keys under those of its models that are polled. */
  readonly station?: z.ZodType;
  /** Throws `SettingError` for what the schema cannot see. */
  compile(settings: Settings, context: CompileContext): Codec;
}
