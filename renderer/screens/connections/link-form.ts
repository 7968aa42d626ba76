import type { SiteChange } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';

export type Entry = Readonly<Record<string, unknown>>;

const KEYS = ['id', 'name', 'kind', 'host', 'port', 'accept', 'idle', 'allow', 'deny'] as const;
export type LinkForm = Readonly<Record<(typeof KEYS)[number], string>>;

export const NEW_LINK: Entry = { kind: 'tcp-server', host: '127.0.0.1' };

export function kindName(kind: string): string {
  const names: Record<string, string> = {
    'tcp-server': t('TCP, devices dial in'),
    'tcp-client': t('TCP, the gateway dials out'),
    serial: t('Serial line'),
    websocket: 'WebSocket',
  };
  return names[kind] ?? kind.toUpperCase();
}

export function formOf(entry: Entry): LinkForm {
  return Object.fromEntries(KEYS.map((key) => [key, [entry[key] ?? ''].flat().join(', ')])) as LinkForm;
}

function settingOf(key: keyof LinkForm, form: LinkForm): unknown {
  const text = form[key].trim();
  const isList = key === 'allow' || key === 'deny';
  if (text === '' || (isList && form.kind === 'tcp-client')) return null;
  if (isList) return text.split(/[\s,;]+/).filter(Boolean);
  return key === 'port' && /^\d+$/.test(text) ? Number(text) : text;
}

/** For an existing link only what was changed, so that settings this form does not know, and comments, stay. */
export function changeOf(form: LinkForm, existing: Entry | undefined): SiteChange {
  const before = formOf(existing ?? {});
  const changed = KEYS.filter((key) => JSON.stringify(settingOf(key, form)) !== JSON.stringify(settingOf(key, before)));
  const settings = Object.fromEntries(changed.map((key) => [key, settingOf(key, form)]));
  return existing
    ? { action: 'patch', section: 'links', id: before.id, settings }
    : { action: 'add', section: 'links', entry: settings };
}
