import { Bug, Unplug } from 'lucide-react';
import { Component, type ReactNode, Suspense, useEffect } from 'react';
import { useConnected, useConnection } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Badge, Button, EmptyState, Loading } from '../ui/index.ts';

interface Props {
  /** For a part of a screen: the failure takes one line. */
  readonly inline?: boolean;
  readonly children: ReactNode;
}

/** As Chromium, Firefox, Safari and Vite say it. */
const NOT_FETCHED = /dynamically imported module|Importing a module script failed|Unable to preload CSS/;

export function AwaitingGateway(): ReactNode {
  return (
    <EmptyState icon={Unplug} title={t('This screen is loaded from the gateway')}>
      {t('It opens by itself when the gateway is back.')}
    </EmptyState>
  );
}

/** A browser never asks twice for a script that it failed to fetch, so only a new page can. */
function NotFetched({ inline }: Pick<Props, 'inline'>): ReactNode {
  const connected = useConnected();
  useEffect(() => useConnection.subscribe((now, before) => now.epoch !== before.epoch && location.reload()), []);
  if (!connected) return inline ? null : <AwaitingGateway />;
  const reload = (
    <Button small={inline} onClick={() => location.reload()}>
      {t('Reload the console')}
    </Button>
  );
  return inline ? reload : <EmptyState icon={Bug} title={t('This screen could not be loaded')} action={reload} />;
}

/** Keeps a fault, and the wait for lazy code, inside one screen or contribution. */
export class ErrorBoundary extends Component<Props, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: unknown): { error: Error } {
    return { error: error instanceof Error ? error : new Error(String(error)) };
  }

  override render(): ReactNode {
    const { error } = this.state;
    const { inline, children } = this.props;
    if (!error) return <Suspense fallback={inline ? null : <Loading />}>{children}</Suspense>;
    if (NOT_FETCHED.test(error.message)) return <NotFetched inline={inline} />;
    if (inline)
      return (
        <Badge tone="danger" title={error.message}>
          {t('This part of the console failed')}
        </Badge>
      );
    return (
      <EmptyState
        icon={Bug}
        title={t('This screen failed')}
        action={
          <>
            <Button onClick={() => this.setState({ error: undefined })}>{t('Try again')}</Button>
            <Button variant="primary" onClick={() => location.reload()}>
              {t('Reload the console')}
            </Button>
          </>
        }
      >
        {t('Reloading disturbs no link and loses no reading.')} <code>{error.message}</code>
      </EmptyState>
    );
  }
}
