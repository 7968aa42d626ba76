import type { ReactNode } from 'react';
import { type Bound, EntryField, EntrySelect, More, textOf, withKey } from '../forms/index.ts';
import { SecretField } from '../forms/secrets.tsx';
import { call, type OutputOf, useTask } from '../gateway/index.ts';
import { formatDateTime, t } from '../i18n/index.ts';
import { Button, ErrorNotice, Facts, FieldRow, Notice, Progress, Row, saveFile } from '../ui/index.ts';
import styles from './links.module.css';

type Inspection = OutputOf<'opcua.inspect'>;

const digitsOf = (fingerprint: unknown): string => textOf(fingerprint).replace(/[\s:]/g, '').toUpperCase();
const isSecure = ({ entry }: Bound): boolean => entry.security === 'sign' || entry.security === 'encrypt';

function Certificate({ link, seen }: { link: Bound; seen: Inspection }): ReactNode {
  const { entry, onChange } = link;
  const { certificate, security, own } = seen;
  if (!certificate) return <Notice tone="warning">{t('This server offers no security with Basic256Sha256.')}</Notice>;
  const { subject, fingerprint, validTo } = certificate;
  const trusted = digitsOf(entry.fingerprint) === digitsOf(fingerprint);
  const changed = !trusted && entry.fingerprint !== undefined;
  const best = security.includes('encrypt') ? 'encrypt' : 'sign';
  const trust = (): void => onChange({ ...entry, fingerprint, security: isSecure(link) ? entry.security : best });
  const saveOwn = (): void =>
    saveFile(
      'switchyard.der',
      Uint8Array.from(atob(own.der), (byte) => byte.charCodeAt(0)),
    );
  const untrusted = changed
    ? t('This is not the certificate that was trusted')
    : t('This certificate is not trusted yet');
  return (
    <Notice tone={trusted ? 'good' : 'warning'} title={trusted ? t('This certificate is trusted') : untrusted}>
      <Facts
        facts={[
          [t('Issued to'), subject],
          [t('Valid until'), formatDateTime(validTo)],
          [
            'SHA-256',
            <code key="digits" className={styles.fingerprint}>
              {fingerprint}
            </code>,
          ],
        ]}
      />
      <p>
        {trusted
          ? t("The server may also have to be told to trust the gateway's certificate.")
          : t('Compare the fingerprint with the one that the server itself shows.')}
      </p>
      <Button small onClick={trusted ? saveOwn : trust}>
        {trusted ? t("Save the gateway's certificate") : t('Trust this certificate')}
      </Button>
    </Notice>
  );
}

export function OpcuaFields(link: Bound): ReactNode {
  const { entry, problems, onChange } = link;
  const url = textOf(entry.url);
  const look = useTask<Inspection>(url);
  const secure = isSecure(link);
  return (
    <>
      <EntryField
        {...link}
        mono
        setting="url"
        label={t('Address of the server')}
        hint={t('Such as opc.tcp://192.168.0.1:4840.')}
        onChange={(changed) => onChange({ ...changed, url: changed.url ?? '' })}
      />
      <FieldRow>
        <EntrySelect
          {...link}
          setting="security"
          label={t('Security')}
          labels={{ none: t('No security'), sign: t('Sign'), encrypt: t('Sign and encrypt') }}
          onChange={(changed) =>
            onChange(isSecure({ ...link, entry: changed }) ? changed : withKey(changed, 'fingerprint', undefined))
          }
        />
        <EntryField {...link} setting="user" label={t('User')} hint={t('Optional.')} />
        <SecretField {...link} setting="passwordEnv" label={t('Password')} />
      </FieldRow>
      {!secure && entry.user !== undefined && (
        <Notice tone="warning">{t('Without security, others on the network may learn the password.')}</Notice>
      )}
      {(secure || entry.fingerprint !== undefined) && (
        <EntryField {...link} mono setting="fingerprint" label={t('Fingerprint of the trusted certificate')} />
      )}
      <Row>
        <Button busy={look.busy} onClick={() => look.run((options) => call('opcua.inspect', { url }, options))}>
          {t("Show the server's certificate")}
        </Button>
      </Row>
      {look.busy && <Progress label={t('Asking the server…')} onCancel={look.cancel} />}
      <ErrorNotice error={look.error} />
      {look.output && <Certificate link={link} seen={look.output} />}
      <More
        title={t('More settings of the link')}
        needed={problems.some(({ path }) => path[0] === 'keepAlive' || path[0] === 'connectTimeout')}
      >
        <FieldRow>
          <EntryField {...link} setting="keepAlive" label={t('Check the server every')} />
          <EntryField {...link} setting="connectTimeout" label={t('Time allowed for connecting')} />
        </FieldRow>
      </More>
    </>
  );
}
