// A sink's entry in the site file as fields of text, and back. Keys that have no field are kept.
import { call, type OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';

export type Entry = Readonly<Record<string, unknown>>;
export type SinkView = OutputOf<'sinks.list'>[number];
export type SinkForm = Readonly<Record<string, string>>;

interface KindForm {
  readonly name: string;
  readonly url: string;
  readonly urlHint: string;
  readonly user?: string;
  readonly fields: readonly { key: string; label: string; placeholder: string; hint: string }[];
}

export function kindForms(): Readonly<Record<string, KindForm>> {
  return {
    tdengine: {
      name: 'TDengine',
      url: 'http://127.0.0.1:6041',
      urlHint: t('For a cluster, list its nodes with commas between them.'),
      user: 'root',
      fields: [
        { key: 'database', label: t('Database'), placeholder: 'switchyard', hint: t('It is created if need be.') },
        { key: 'keep', label: t('Keep for'), placeholder: '3650d', hint: t('For a database that is created.') },
      ],
    },
    redis: {
      name: 'Redis',
      url: 'redis://127.0.0.1:6379',
      urlHint: t('Begin it with {{scheme}} for TLS.', { scheme: 'rediss://' }),
      fields: [
        { key: 'stream', label: t('Stream'), placeholder: 'readings', hint: t('Events go to a stream of their own.') },
        { key: 'maxLength', label: t('Most entries'), placeholder: '1000000', hint: t('Redis drops the oldest.') },
      ],
    },
    mqtt: {
      name: 'MQTT',
      url: 'mqtt://127.0.0.1:1883',
      urlHint: t('Begin it with {{scheme}} for TLS.', { scheme: 'mqtts://' }),
      fields: [
        {
          key: 'topic',
          label: t('Topic for readings'),
          placeholder: 'switchyard/{model}/{device}',
          hint: t('May hold {model}, {device} and {tag.NAME}.'),
        },
        {
          key: 'statusTopic',
          label: t('Topic for status'),
          placeholder: 'switchyard-status/ID',
          hint: t('Presence, events and the last will go below it.'),
        },
      ],
    },
  };
}

const TLS_FILES = ['ca', 'cert', 'key'];
const OWN_SECRET = 'SINK_PASSWORD_';

export const isSecure = (url = ''): boolean => /^\s*(https|wss|rediss|mqtts):/i.test(url);

const tlsOf = (entry: Entry): Entry => (typeof entry.tls === 'object' ? (entry.tls as Entry) : {});

export function formOf(entry: Entry): SinkForm {
  const { tls: _, ...plain } = entry;
  const files = TLS_FILES.map((name) => [`tls.${name}`, tlsOf(entry)[name] ?? '']);
  return Object.fromEntries(
    [...Object.entries(plain), ...files].map(([key, value]) => [key, [value].flat().join(', ')]),
  );
}

export function entryOf(form: SinkForm, original: Entry = {}): Entry {
  const given = (key: string): string | undefined => form[key]?.trim() || undefined;
  const keys = [
    'id',
    'kind',
    'url',
    'user',
    'passwordEnv',
    ...(kindForms()[form.kind ?? '']?.fields ?? []).map(({ key }) => key),
  ];
  const entry: Record<string, unknown> = { ...original, ...Object.fromEntries(keys.map((key) => [key, given(key)])) };
  if (form.start === 'now') entry.start = 'now';
  if (/^[1-9]\d{0,14}$/.test(String(entry.maxLength))) entry.maxLength = Number(entry.maxLength);
  if (form.kind === 'tdengine' && form.url?.includes(',')) entry.url = form.url.split(/[\s,]+/).filter(Boolean);
  const tls = defined({
    ...tlsOf(original),
    ...Object.fromEntries(TLS_FILES.map((name) => [name, given(`tls.${name}`)])),
  });
  entry.tls = isSecure(form.url) && Object.keys(tls).length > 0 ? tls : undefined;
  return defined(entry);
}

function defined(entry: Entry): Entry {
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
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
