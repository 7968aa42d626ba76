import { type ReactNode, useState } from 'react';
import { signIn, tokenIn, useConnection } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Button, Stack, TextField } from '../ui/index.ts';
import { Logo } from './logo.tsx';
import styles from './shell.module.css';

/** The card in the middle of an empty window, for any gate. */
export function GatePage({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className={styles.gate}>
      <div className={styles.gateCard}>
        <Logo size="2.5rem" />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}

export function TokenForm(): ReactNode {
  const [token, setToken] = useState('');
  const { state, tokenRefused } = useConnection();
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        signIn(tokenIn(token));
      }}
    >
      <Stack>
        <TextField
          label={t('Access token')}
          type="password"
          required
          autoFocus
          value={token}
          onChange={setToken}
          hint={t('Paste the token, or the whole sign-in link that the gateway printed when it started.')}
          error={
            tokenRefused
              ? t('The gateway does not accept that token. Use the sign-in link that it printed when it last started.')
              : undefined
          }
        />
        <Button type="submit" variant="primary" busy={state === 'connecting'}>
          {t('Sign in')}
        </Button>
      </Stack>
    </form>
  );
}

export function SignIn(): ReactNode {
  return (
    <GatePage title={t('Sign in to Switchyard')}>
      <TokenForm />
    </GatePage>
  );
}
