import { z } from 'zod';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { duration, flag, integer, number, text } from '../../../base/schema.ts';
import type { Layout } from '../../../base/values/binary.ts';
import { zoneSetting } from '../../../base/zones.ts';
import { BROADCAST, MAX_OBJECT_ADDRESS } from './asdu.ts';
import { transportSettings } from './transport.ts';

/** `connect` is once, at connecting. A span is then, and again after each such time. */
const repetition = z.union([z.enum(['off', 'connect']), duration], msg`must be off, connect, or a span such as 15m`);
export type Repetition = z.output<typeof repetition>;

export const iec104Station = z.strictObject({
  commonAddress: integer(1, BROADCAST - 1)
    .default(1)
    .describe('common address of the ASDU'),
  zone: zoneSetting.optional().describe("time zone of the device's clock; by default the site's"),
  interrogation: repetition.prefault('15m').describe('general interrogation: off, connect, or its period'),
  counters: repetition.prefault('15m').describe('counter interrogation: off, connect, or its period'),
  clockSync: repetition.default('off').describe("setting the device's clock: off, connect, or its period"),
  originator: integer(0, 255).default(0).describe("the gateway's originator address"),
  ...transportSettings.shape,
});
export type Iec104Station = z.output<typeof iec104Station>;

const objectAddress = integer(1, MAX_OBJECT_ADDRESS);

/** Manuals in China write addresses in hex, as 4001H. */
export function parseObjectAddress(typed: string): number {
  const address = objectAddress.safeParse(typed.trim().replace(/^([\da-f]+)h$/i, '0x$1')).data;
  if (address !== undefined) return address;
  throw new SwitchyardError(
    'invalid',
    msg`"${typed}" is not an information object address; write one such as 301 or 0x4001`,
  );
}

export function parsePointAddress(typed: string, { type, writable }: Layout & { readonly writable: boolean }): number {
  if (writable)
    throw new SwitchyardError('invalid', msg`an IEC 104 point cannot be written; add a command with its own address`);
  if (type === 'string' || type === 'bytes')
    throw new SwitchyardError('invalid', msg`IEC 104 has no value of type ${type}`);
  return parseObjectAddress(typed);
}

export const COMMAND_TYPES = ['single', 'double', 'step', 'normalized', 'scaled', 'float'] as const;
export type CommandType = (typeof COMMAND_TYPES)[number];
export const PULSES = ['default', 'short', 'long', 'persistent'] as const;

export const isSetpoint = (type: CommandType): boolean =>
  type === 'normalized' || type === 'scaled' || type === 'float';

export const SETPOINT_RANGES = {
  normalized: [-1, 32_767 / 32_768],
  scaled: [-32_768, 32_767],
  float: [-3.4e38, 3.4e38],
} as const;

const STEPS: Readonly<Record<string, boolean>> = { higher: true, lower: false, 2: true, 1: false };
const STATES: Readonly<Record<string, boolean>> = { on: true, off: false };

function typedValue(type: CommandType, typed: string): boolean | number | undefined {
  if (isSetpoint(type)) return number.safeParse(typed).data;
  const words = type === 'step' ? STEPS : STATES;
  return Object.hasOwn(words, typed) ? words[typed] : flag.safeParse(typed).data;
}

export const orderSettings = z
  .strictObject({
    address: text,
    type: z.enum(COMMAND_TYPES),
    /** Without it, the command takes an argument `value`. */
    value: text.optional(),
    select: flag.default(false),
    time: flag.default(false),
    pulse: z.enum(PULSES).default('default'),
    unit: text.optional(),
    min: number.optional(),
    max: number.optional(),
  })
  .transform((given, context) => {
    const refuse = (key: string, message: string): never => {
      context.addIssue({ code: 'custom', path: [key], message });
      return z.NEVER;
    };
    const value = given.value === undefined ? undefined : typedValue(given.type, given.value);
    if (given.value !== undefined && value === undefined) {
      if (isSetpoint(given.type)) return refuse('value', msg`must be a number`);
      return refuse('value', given.type === 'step' ? msg`must be higher or lower` : msg`must be true or false`);
    }
    const problem = value === undefined ? undefined : setpointProblem(given.type, value);
    if (problem) return refuse('value', problem);
    try {
      return { ...given, address: parseObjectAddress(given.address), value };
    } catch (error) {
      return refuse('address', (error as Error).message);
    }
  });
export type Order = z.output<typeof orderSettings>;

export function setpointProblem(type: CommandType, value: boolean | number): string | undefined {
  if (typeof value !== 'number') return undefined;
  const [min, max] = SETPOINT_RANGES[type as keyof typeof SETPOINT_RANGES];
  if (value < min || value > max) return msg`${value} is outside the range of this type, ${min} to ${max}`;
  return type === 'scaled' && !Number.isInteger(value) ? msg`${value} is not a whole number` : undefined;
}
