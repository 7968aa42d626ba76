import { type ReactNode, useRef, useState } from 'react';
import { useConnection } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { GatePage, TokenForm } from '../../shell/index.ts';
import { Button, ErrorNotice, Notice, Stack, TextField, useAction } from '../../ui/index.ts';
import styles from './accounts.module.css';
import { signInWithPassword } from './session.ts';

const APP_COMMAND = navigator.userAgent.includes('Linux') ? 'switchyard-desktop' : 'Switchyard';

export function SignInPage(): ReactNode {
  const [withToken, setWithToken] = useState(false);
  const choose = (token: boolean): void => {
    useConnection.setState({ tokenRefused: false });
    setWithToken(token);
  };
  return (
    <GatePage title={t('Sign in to Switchyard')}>
      {withToken ? <TokenForm /> : <PasswordForm />}
      <div className={styles.gateFoot}>
        {!window.switchyard && (
          <Button onClick={() => choose(!withToken)}>
            {withToken ? t('Use a name and password') : t('Use a token')}
          </Button>
        )}
        {!window.switchyard && (
          <p>{t('Until the first account is made, open the link that the gateway printed when it started.')}</p>
        )}
        <details>
          <summary>{t('Cannot sign in?')}</summary>
          <p>
            {t('An engineer can give you a new password. If none can sign in, stop Switchyard and run this on its PC:')}
          </p>
          <code>
            {window.switchyard
              ? `${APP_COMMAND} --reset-password=NAME`
              : 'switchyard accounts reset NAME --data FOLDER'}
          </code>
        </details>
      </div>
    </GatePage>
  );
}

function PasswordForm(): ReactNode {
  const [name, setName] = useState('');
  const [password, setPassword] = useState('');
  const passwordField = useRef<HTMLInputElement>(null);
  const { state, tokenRefused } = useConnection();
  const submit = useAction(async () => {
    await signInWithPassword({ name, password }).finally(() => {
      setPassword('');
      passwordField.current?.focus();
    });
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        void submit.run();
      }}
    >
      <Stack>
        {tokenRefused && !submit.error && (
          <Notice tone="danger">{t('Your sign-in has ended, or the token in its link is not valid.')}</Notice>
        )}
        <TextField
          label={t('Name')}
          required
          autoFocus
          autoComplete="username"
          maxLength={200}
          value={name}
          onChange={setName}
        />
        <TextField
          ref={passwordField}
          label={t('Password')}
          type="password"
          required
          autoComplete="current-password"
          maxLength={256}
          value={password}
          onChange={setPassword}
        />
        <ErrorNotice error={submit.error} />
        <Button type="submit" variant="primary" busy={submit.busy || state === 'connecting'}>
          {t('Sign in')}
        </Button>
        <p className="muted">{t('No alarms are shown until someone signs in.')}</p>
      </Stack>
    </form>
  );
}
