// What the form of each kind of sink shows, and its password.
import { asNumber, asText } from '../../forms/entry.ts';
import { call, type OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';

export type SinkView = OutputOf<'sinks.list'>[number];

interface KindForm {
  readonly name: string;
  /** A suggestion: an address has no default. */
  readonly url: string;
  readonly urlHint: string;
  readonly fields: readonly {
    setting: string;
    label: string;
    hint: string;
    placeholder?: string;
    parse?(typed: string): unknown;
  }[];
}

export function kindForms(): Readonly<Record<string, KindForm>> {
  return {
    tdengine: {
      name: 'TDengine',
      url: 'http://127.0.0.1:6041',
      urlHint: t('For a cluster, list its nodes with commas between them.'),
      fields: [
        { setting: 'database', label: t('Database'), hint: t('It is created if need be.') },
        { setting: 'keep', label: t('Keep for'), placeholder: '3650d', hint: t('For a database that is created.') },
      ],
    },
    redis: {
      name: 'Redis',
      url: 'redis://127.0.0.1:6379',
      urlHint: t('Begin it with {{scheme}} for TLS.', { scheme: 'rediss://' }),
      fields: [
        { setting: 'stream', label: t('Stream'), hint: t('Events go to a stream of their own.') },
        { setting: 'maxLength', label: t('Maximum length'), parse: asNumber, hint: t('Redis drops the oldest.') },
      ],
    },
    mqtt: {
      name: 'MQTT',
      url: 'mqtt://127.0.0.1:1883',
      urlHint: t('Begin it with {{scheme}} for TLS.', { scheme: 'mqtts://' }),
      fields: [
        {
          setting: 'topic',
          label: t('Topic for readings'),
          hint: t('May hold {model}, {device} and {tag.NAME}.'),
        },
        {
          setting: 'statusTopic',
          label: t('Topic for status'),
          placeholder: 'switchyard-status/ID',
          hint: t('Presence, events and the last will go below it.'),
        },
      ],
    },
  };
}

const OWN_SECRET = 'SINK_PASSWORD_';

export const isSecure = (url = ''): boolean => /^\s*(https|wss|rediss|mqtts):/i.test(url);

/** A cluster's nodes are a list. */
export function asNodes(typed: string): unknown {
  return typed.includes(',') ? typed.split(/[\s,]+/).filter(Boolean) : asText(typed);
}

/** A name of its own for each password, so that the one in use stands until the change is saved. */
export function newSecretName(): string {
  return OWN_SECRET + crypto.getRandomValues(new Uint32Array(1))[0]?.toString(16).toUpperCase();
}

/** Removes a password that this screen stored, once the site file no longer names it. */
export async function dropUnusedSecret(name: unknown): Promise<void> {
  if (typeof name !== 'string' || !name.startsWith(OWN_SECRET)) return;
  const { site } = await call('site.get', {});
  if (!JSON.stringify(site).includes(`"${name}"`)) await call('secrets.set', { name });
}
