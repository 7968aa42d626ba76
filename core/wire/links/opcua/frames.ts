// What travels on an OPC UA link's connection. The link speaks the binary protocol; its frames are one JSON object each.
import { z } from 'zod';

/** The built-in types that can be written, by the standard's names. */
export const WRITABLE_TYPES = [
  'Boolean',
  'SByte',
  'Byte',
  'Int16',
  'UInt16',
  'Int32',
  'UInt32',
  'Int64',
  'UInt64',
  'Float',
  'Double',
  'String',
  'ByteString',
] as const;
export type WritableType = (typeof WRITABLE_TYPES)[number];

const count = z.number().int().min(0);
const node = z.string().max(4096);
/** 64-bit integers are decimal text, and byte strings hex. */
const scalar = z.union([z.boolean(), z.number(), z.string()]);
const typed = z.object({ type: z.enum(WRITABLE_TYPES), value: scalar });
/** `deadline` is on `sharedClock`. */
const acting = { id: count, device: z.string(), node, deadline: z.number() };

export const requestShape = z.discriminatedUnion('op', [
  // `watch` names one device's items. To monitor a place again replaces its item, which brings its value afresh.
  z.object({
    op: z.literal('monitor'),
    device: z.string(),
    watch: count,
    every: z.number(),
    queue: count,
    items: z.array(z.tuple([count, node])),
  }),
  z.object({ op: z.literal('unmonitor'), device: z.string(), watch: count }),
  z.object({ op: z.literal('read'), device: z.string().optional(), id: count, node }),
  z.object({ op: z.literal('browse'), id: count }),
  z.object({ op: z.literal('write'), ...acting, ...typed.shape }),
  z.object({ op: z.literal('call'), ...acting, object: node, inputs: z.array(typed) }),
]);
export type Request = z.output<typeof requestShape>;
export type RequestOf<Op> = Extract<Request, { op: Op }>;
export type TypedValue = z.output<typeof typed>;

/** A node's value. */
export interface Sample {
  /** The standard's name of its status code, unless that is plain Good. */
  readonly status?: string | undefined;
  /** The built-in type, with `[]` after it for an array. */
  readonly type?: string | undefined;
  /** Absent for what a point cannot hold. Floats that are not finite are text. */
  readonly value?: boolean | number | string | undefined;
  /** Microseconds since 1970, by the source's clock. */
  readonly at?: number | undefined;
}

export interface Change extends Sample {
  readonly index: number;
  readonly node: string;
  /** The server's queue was full, and it dropped changes before this one. */
  readonly overflow?: true | undefined;
}

export interface Variable {
  readonly node: string;
  /** The display names of its parent and of itself. */
  readonly path: readonly string[];
  readonly sample: Sample;
}

export interface Answer extends Sample {
  readonly op: 'answer';
  readonly device?: string | undefined;
  readonly id: number;
  /** The request failed as a whole, so `status` is not the node's own. */
  readonly failed?: true;
  /** The link did not send the request. */
  readonly withheld?: 'deadline' | 'backlog';
  readonly variables?: readonly Variable[];
  /** The server holds more than `variables`. */
  readonly more?: boolean;
}

export type Notification =
  | Answer
  | { readonly op: 'data'; readonly device: string; readonly watch: number; readonly changes: readonly Change[] }
  | { readonly op: 'keep-alive' };

export const MAX_FRAME = 2 ** 24;

/** Milliseconds on a clock that is never set, and is the same on every thread. */
export const sharedClock = (): number => Number(process.hrtime.bigint() / 1000n) / 1000;

/** `op` and `device` go first, so that a frame's device is found without parsing it. */
export function encodeFrame(frame: Request | Notification): Buffer {
  return Buffer.from(JSON.stringify(Object.assign({ op: frame.op, device: undefined }, frame)));
}

export function deviceOfFrame(frame: Buffer): string | undefined {
  const quoted = /^\{"op":"[a-z-]+","device":("(?:[^"\\]|\\.)*")/.exec(frame.toString('utf8', 0, 1024))?.[1];
  try {
    return quoted && JSON.parse(quoted);
  } catch {
    return undefined;
  }
}

export function parseRequest(frame: Buffer): Request | undefined {
  try {
    return requestShape.safeParse(JSON.parse(frame.toString())).data;
  } catch {
    return undefined;
  }
}
