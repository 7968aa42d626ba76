import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { duration, text } from '../../../base/schema.ts';
import { checkLogin, checkTlsScheme, dialUrl, loginSettings, secretName } from '../credentials.ts';
import { webSettings } from '../http/admission.ts';
import { dialOrListen, maxSize } from '../message-links.ts';
import { clientTls } from '../tls.ts';

const ping = duration.prefault('30s');

const listening = z.strictObject({ ...webSettings, ping }).superRefine(checkLogin);

const dialling = z
  .strictObject({
    url: dialUrl('ws', 'wss'),
    ...loginSettings,
    tokenEnv: secretName.optional(),
    /** For a server that wants the token in the query: the parameter's name. */
    tokenParameter: text.optional(),
    subprotocol: text.refine((name) => /^[\w.+-]+$/.test(name), msg`must be one word`).optional(),
    tls: clientTls.optional(),
    connectTimeout: duration.prefault('5s'),
    maxSize,
    ping,
  })
  .superRefine(checkLogin)
  .superRefine(checkTlsScheme)
  .refine(({ tokenEnv, tokenParameter }) => !tokenParameter || tokenEnv, {
    path: ['tokenParameter'],
    message: msg`needs tokenEnv`,
  })
  .refine(({ user, tokenEnv, tokenParameter }) => !user || !tokenEnv || tokenParameter, {
    path: ['tokenEnv'],
    message: msg`cannot be sent together with user; keep one of them`,
  });

export const settings = dialOrListen(dialling, listening);

export type ListeningSettings = z.output<typeof listening>;
export type DiallingSettings = z.output<typeof dialling>;
