import { Download, Pencil, Plus, Trash2 } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import { type Entry, listAt, textOf } from '../../forms/index.ts';
import { pointLabelIn, useConnected, useDeviceName } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, type Column, Confirm, IconButton, Panel, Row, saveCsv, Table } from '../../ui/index.ts';
import { EntryDialog } from './entry-dialog.tsx';
import { controlOf, handOverList, type Server, saveMap, useModelOf } from './map.ts';
import styles from './servers.module.css';
import { TickDialog } from './tick-dialog.tsx';

interface MapRow {
  readonly entry: Entry;
  readonly index: number;
}

export function MapPanel({ server }: { server: Server }): ReactNode {
  const [modelOf, deviceName, connected] = [useModelOf(), useDeviceName(), useConnected()];
  const [ticking, setTicking] = useState<'points' | 'controls'>();
  const [opened, setOpened] = useState<MapRow & { server: Server; to: 'edit' | 'remove' }>();
  const rows = useMemo(() => listAt(server.entry, 'map').map((entry, index) => ({ entry, index })), [server.entry]);
  const close = (): void => setOpened(undefined);

  const columns: Column<MapRow>[] = [
    { id: 'address', title: t('Address'), width: 7, cell: ({ entry }) => textOf(entry.address) },
    { id: 'type', title: t('Type'), width: 7, cell: ({ entry }) => textOf(entry.type) },
    { id: 'device', title: t('Device'), width: 9, grow: 1, cell: ({ entry }) => deviceName(textOf(entry.device)) },
    {
      id: 'point',
      title: t('Point'),
      width: 9,
      grow: 1,
      cell: ({ entry }) => pointLabelIn(modelOf(entry.device), textOf(entry.point)),
    },
    { id: 'scale', title: t('Scale'), width: 5, align: 'end', cell: ({ entry }) => textOf(entry.scale) },
    {
      id: 'control',
      title: t('Remote control'),
      width: 12,
      grow: 2,
      cell: ({ entry }) => controlOf(entry, modelOf(entry.device)),
    },
    {
      id: 'actions',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 6,
      align: 'end',
      cell: (row) => {
        const name = textOf(row.entry.address);
        const look = { small: true, variant: 'quiet', disabled: !connected } as const;
        const open = (to: 'edit' | 'remove') => () => setOpened({ ...row, server, to });
        return (
          <>
            <IconButton {...look} icon={Pencil} label={t('Edit {{name}}', { name })} onClick={open('edit')} />
            <IconButton {...look} icon={Trash2} label={t('Remove {{name}}', { name })} onClick={open('remove')} />
          </>
        );
      },
    },
  ];
  const title = t('Map of {{name}}', { name: server.id });
  const removal = t('Remove {{name}}', { name: textOf(opened?.entry.address) });
  return (
    <Panel
      flush
      title={title}
      actions={
        <Row>
          <Button small icon={Plus} disabled={!connected} onClick={() => setTicking('points')}>
            {t('Add points')}
          </Button>
          <Button small icon={Plus} disabled={!connected} onClick={() => setTicking('controls')}>
            {t('Add controls')}
          </Button>
          <Button
            small
            icon={Download}
            disabled={rows.length === 0}
            onClick={() => saveCsv(`${server.id}-map`, handOverList(server, modelOf, deviceName))}
          >
            {t('Export the hand-over list')}
          </Button>
        </Row>
      }
    >
      <div className={styles.rows} style={{ maxHeight: `${Math.max(9, 3 + 2 * rows.length)}rem` }}>
        <Table
          label={title}
          columns={columns}
          rows={rows}
          rowKey={({ index }) => String(index)}
          empty={t('Nothing is served yet. Press “Add points” and tick them.')}
        />
      </div>
      {ticking && (
        <TickDialog server={server} controls={ticking === 'controls'} onClose={() => setTicking(undefined)} />
      )}
      {opened?.to === 'edit' && <EntryDialog server={opened.server} index={opened.index} onClose={close} />}
      {opened?.to === 'remove' && (
        <Confirm
          danger
          title={removal}
          confirmLabel={removal}
          onClose={close}
          onConfirm={() =>
            saveMap(
              opened.server,
              listAt(opened.server.entry, 'map').filter((_, index) => index !== opened.index),
            )
          }
        >
          {t('Remove it in the SCADA above too: its address may later be given to something else.')}
        </Confirm>
      )}
    </Panel>
  );
}
