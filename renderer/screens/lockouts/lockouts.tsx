import { LockOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { deviceLabel, useDevices } from '../../gateway/index.ts';
import { actorName, formatDateTime, t } from '../../i18n/index.ts';
import { type Lockout, useLockouts } from '../../lockouts/use-lockouts.ts';
import { href } from '../../shell/index.ts';
import {
  Badge,
  EmptyState,
  ErrorNotice,
  LinkButton,
  Loading,
  PageBody,
  PageHeader,
  Panel,
  PlainTable,
  PrintButton,
  Row,
} from '../../ui/index.ts';
import styles from './lockouts.module.css';
import { ReleaseButton } from './parts.tsx';

export default function Lockouts(): ReactNode {
  const { data, error, refresh } = useLockouts();
  const labels = new Map(useDevices()?.map((device) => [device.id, deviceLabel(device)]));
  const columns = [
    {
      id: 'device',
      title: t('Device'),
      width: 16,
      cell: ({ device }: Lockout) =>
        labels.has(device) ? (
          <a href={href(['devices', device])}>{labels.get(device)}</a>
        ) : (
          <Row>
            {device}
            <Badge title={t('It is still locked out if it comes back.')}>{t('Not in the site')}</Badge>
          </Row>
        ),
    },
    { id: 'note', title: t('Note'), cell: ({ note }: Lockout) => <span className={styles.note}>{note}</span> },
    { id: 'by', title: t('Locked out by'), width: 10, cell: ({ by }: Lockout) => actorName(by) },
    { id: 'at', title: t('Locked out since'), width: 13, cell: ({ at }: Lockout) => formatDateTime(at) },
    {
      id: 'actions',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 8,
      align: 'end' as const,
      cell: (lockout: Lockout) => (
        <ReleaseButton lockout={lockout} label={labels.get(lockout.device) ?? lockout.device} />
      ),
    },
  ];
  return (
    <>
      <PageHeader title={t('Lock-outs')} actions={<PrintButton />} />
      <ErrorNotice error={error} onRetry={refresh} />
      {!data && !error && <Loading />}
      {data?.length === 0 && (
        <EmptyState
          icon={LockOpen}
          title={t('No device is locked out')}
          action={<LinkButton href={href('devices')}>{t('Show all devices')}</LinkButton>}
        >
          {t('To keep every command from a device, an operator opens its page and presses “Lock out…”.')}
        </EmptyState>
      )}
      {!!data?.length && (
        <PageBody>
          <Panel flush title={t('No command is sent to these devices')}>
            <PlainTable label={t('Lock-outs')} columns={columns} rows={data} rowKey={({ device }) => device} />
          </Panel>
        </PageBody>
      )}
    </>
  );
}
