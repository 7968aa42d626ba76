import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { call, useQuery } from '../../gateway/index.ts';
import { formatDateTime, t } from '../../i18n/index.ts';
import { Button, Dialog, ErrorNotice, Loading, PlainTable, saveCsv, timeCell, useAction } from '../../ui/index.ts';
import styles from './storage.module.css';

const SHOWN = 100;
const EXPORTED = 10_000;

export function SetAsideDialog({ id, count, onClose }: { id: string; count: number; onClose(): void }): ReactNode {
  const list = useQuery('sinks.setAside', { id, limit: SHOWN });
  const save = useAction(async () => {
    const { entries } = await call('sinks.setAside', { id, limit: EXPORTED });
    saveCsv('set-aside', [
      ['seq', 'at', 'model', 'device', 'values', 'reason'],
      ...entries.map(({ row, reason }) => [
        row.seq,
        timeCell(row.at),
        row.model,
        row.device,
        JSON.stringify(row.values),
        reason,
      ]),
    ]);
  });
  return (
    <Dialog
      size="large"
      title={t('Readings set aside by {{name}}', { name: id })}
      description={t('The other side will never take these. They stay in local history. The newest come first.')}
      onClose={onClose}
      footer={
        <>
          <Button icon={Download} busy={save.busy} onClick={save.run}>
            {count > EXPORTED ? t('Export the newest {{count, number}}', { count: EXPORTED }) : t('Export CSV')}
          </Button>
          <Button onClick={onClose}>{t('Close')}</Button>
        </>
      }
    >
      <ErrorNotice error={list.error ?? save.error} />
      {!list.data && !list.error && <Loading />}
      {list.data && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
        <div tabIndex={0} className={styles.setAside}>
          <PlainTable
            label={t('Set aside')}
            rows={list.data.entries}
            rowKey={({ row }) => `${row.seq} ${row.at}`}
            columns={[
              { id: 'at', title: t('Time'), width: 12, cell: ({ row }) => formatDateTime(row.at) },
              { id: 'device', title: t('Device'), width: 8, cell: ({ row }) => row.device },
              { id: 'reason', title: t('Reason'), cell: ({ reason }) => reason },
              {
                id: 'values',
                title: t('Values'),
                cell: ({ row }) => <code className={styles.values}>{JSON.stringify(row.values)}</code>,
              },
            ]}
          />
        </div>
      )}
      {count > SHOWN && (
        <p className="muted">{t('The newest {{shown}} of {{count, number}}.', { shown: SHOWN, count })}</p>
      )}
    </Dialog>
  );
}
