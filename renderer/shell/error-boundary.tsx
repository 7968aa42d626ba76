import { Bug } from 'lucide-react';
import { Component, type ReactNode, Suspense } from 'react';
import { t } from '../i18n/index.ts';
import { Badge, Button, EmptyState, Loading } from '../ui/index.ts';

interface Props {
  /** For a part of a screen: the failure takes one line. */
  readonly inline?: boolean;
  readonly children: ReactNode;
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
