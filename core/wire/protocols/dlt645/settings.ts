import { z } from 'zod';
import { messageOf } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { duration, flag, integer, text } from '../../../base/schema.ts';
import { zoneSetting } from '../../../base/zones.ts';
import { secretName } from '../../links/credentials.ts';
import { parseFormat } from './formats.ts';
import { BROADCAST } from './frames.ts';

const meterAddress = text
  .transform((typed) => typed.trim().toLowerCase())
  .refine(
    (typed) => /^\d{1,12}$/.test(typed) || (typed.length === 12 && /^(aa)+\d*$/.test(typed)),
    msg`must be the meter's address of up to 12 digits, such as "123456789012"`,
  )
  .refine((typed) => typed !== BROADCAST, msg`is the broadcast address, which no meter has`)
  .transform((typed) => typed.padStart(12, '0'));

export const dlt645Station = z.strictObject({
  station: meterAddress.optional().describe(msg`the meter's address, of 12 digits`),
  version: text
    .pipe(z.enum(['2007', '1997']))
    .default('2007')
    .describe(msg`edition of the standard`),
  wakeUp: integer(0, 16).default(4).describe(msg`how many FE bytes precede a request`),
  blocks: flag.default(true).describe(msg`read phases and tariffs together, as blocks`),
  passwordEnv: secretName.optional().describe(msg`the secret that holds the meter's password of six digits`),
  level: integer(0, 9).default(2).describe(msg`level of the password`),
  operator: text
    .refine((typed) => /^\d{1,8}$/.test(typed), msg`must be up to 8 digits`)
    .default('0')
    .describe(msg`operator code, which the meter records`),
  zone: zoneSetting.optional().describe(msg`time zone of the meter's clock; by default the site's`),
});
export type Dlt645Station = z.output<typeof dlt645Station>;

/** On a shared line, a wildcard would read the wrong meter and switch every one. */
export function stationProblem({ station }: Dlt645Station): string | undefined {
  return /^\d+$/.test(station ?? '')
    ? undefined
    : msg`needs the meter's whole address, such as station: "123456789012"`;
}

export const pointKeys = z.strictObject({
  format: text
    .superRefine((pattern, context) => {
      try {
        parseFormat(pattern);
      } catch (error) {
        context.addIssue({ code: 'custom', message: messageOf(error) });
      }
    })
    .optional(),
  signed: flag.optional(),
});
export type PointKeys = z.output<typeof pointKeys>;

/** The codes of relay control. */
export const RELAY_ACTIONS = {
  trip: 0x1a,
  'allow-close': 0x1b,
  close: 0x1c,
  alarm: 0x2a,
  'alarm-off': 0x2b,
  'keep-on': 0x3a,
  'keep-on-off': 0x3b,
} as const;
export type RelayAction = keyof typeof RELAY_ACTIONS;

export const orderSettings = z.strictObject({
  action: z.enum([...(Object.keys(RELAY_ACTIONS) as RelayAction[]), 'set-time']),
  /** The meter refuses the command once its own clock is this far past the time of sending. */
  validFor: duration.prefault('10m'),
});
export type Order = z.output<typeof orderSettings>;
