// The site file holds only a secret's name. A newly typed one gets a new name, so a running link keeps its old one until saved.
import { type ReactNode, useState } from 'react';
import { call } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { TextField } from '../ui/index.ts';
import { type Bound, type Entry, errorAt, withKey } from './index.ts';

const MADE_HERE = /LINK_SECRET_[\dA-F]{16}/g;

/** Typed, and not handed to the gateway yet. */
const pending = new Map<string, string>();

const namesIn = (entry: Entry): string[] => JSON.stringify(entry).match(MADE_HERE) ?? [];

function newName(): string {
  const digits = [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, '0'));
  return `LINK_SECRET_${digits.join('').toUpperCase()}`;
}

export async function storeSecrets(link: Entry): Promise<void> {
  for (const name of namesIn(link)) {
    const secret = pending.get(name);
    if (secret === undefined) continue;
    await call('secrets.set', { name, secret });
    if (pending.get(name) === secret) pending.delete(name);
  }
}

/** Removes the secrets that were made for `link`, unless the site still names them. */
export async function dropUnusedSecrets(link: Entry): Promise<void> {
  if (namesIn(link).length === 0) return;
  const inUse = namesIn((await call('site.get', {})).site);
  for (const name of namesIn(link)) {
    pending.delete(name);
    if (!inUse.includes(name)) await call('secrets.set', { name });
  }
}

export function SecretField({
  entry,
  problems,
  onChange,
  setting,
  label,
}: Bound & { setting: string; label: string }): ReactNode {
  const [name] = useState(newName);
  const [before] = useState(entry[setting]);
  const [typed, setTyped] = useState('');
  const isSet = entry[setting] !== undefined;
  return (
    <TextField
      type="password"
      autoComplete="new-password"
      label={label}
      value={isSet ? typed : ''}
      placeholder={isSet ? t('Unchanged') : undefined}
      hint={
        isSet && !typed ? (
          <button type="button" className="muted" onClick={() => onChange(withKey(entry, setting, undefined))}>
            <u>{t('Remove {{name}}', { name: label })}</u>
          </button>
        ) : (
          t('Kept apart from the site file.')
        )
      }
      error={errorAt(problems, setting)}
      onChange={(secret) => {
        setTyped(secret);
        pending.set(name, secret);
        onChange(withKey(entry, setting, secret ? name : before));
      }}
    />
  );
}
