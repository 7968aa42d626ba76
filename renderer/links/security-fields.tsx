import type { ReactNode } from 'react';
import { type Bound, EntryField, nested, withKey } from '../forms/index.ts';
import { SecretField } from '../forms/secrets.tsx';
import { t } from '../i18n/index.ts';
import { Checkbox, FieldRow } from '../ui/index.ts';
import { hasUrl, listens } from './link-form.ts';

export function LoginFields(link: Bound): ReactNode {
  return (
    <FieldRow>
      <EntryField {...link} setting="user" label={t('User')} hint={t('Optional.')} />
      <SecretField {...link} setting="passwordEnv" label={t('Password')} />
      {link.entry.kind !== 'mqtt' && <SecretField {...link} setting="tokenEnv" label={t('Or a token')} />}
    </FieldRow>
  );
}

export function TlsFields(link: Bound): ReactNode {
  const { entry, onChange } = link;
  const url = String(entry.url ?? '');
  const on = hasUrl(entry)
    ? /^(mqtts|wss|https):/i.test(url)
    : entry.tls !== undefined && String(entry.tls) !== 'false';
  const server = listens(entry);
  const tls = nested(link, 'tls', !hasUrl(entry));

  function turn(wanted: boolean): void {
    if (!hasUrl(entry)) return onChange(withKey(entry, 'tls', wanted ? {} : undefined));
    const secured = url.replace(/^(mqtt|ws|http)s?:/i, wanted ? '$1s:' : '$1:');
    onChange({ ...withKey(entry, 'tls', undefined), url: secured.replace(/:[18]883$/, wanted ? ':8883' : ':1883') });
  }

  const file = t("A PEM file on the gateway's PC.");
  return (
    <>
      <Checkbox label={t('Encrypt with TLS')} checked={on} onChange={turn} />
      {on && (
        <>
          <FieldRow>
            <EntryField
              {...tls}
              mono
              setting="cert"
              label={t('Own certificate')}
              hint={server ? file : t('Optional.')}
            />
            <EntryField {...tls} mono setting="key" label={t('Its key')} hint={server ? file : t('Optional.')} />
            <SecretField {...tls} setting="passphraseEnv" label={t('Passphrase of the key')} />
          </FieldRow>
          <EntryField
            {...tls}
            mono
            setting="ca"
            label={t('Certificate authority to trust')}
            hint={
              server
                ? t('Optional. Devices must then show a certificate from it.')
                : t('Needed unless it is a public one.')
            }
          />
        </>
      )}
    </>
  );
}
