import { type ReactNode, useState } from 'react';
import { type Entry, listAt } from '../../forms/index.ts';
import { type OutputOf, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Checkbox, ErrorNotice, FormDialog, Loading, Row, SearchField, Table } from '../../ui/index.ts';
import styles from './connect.module.css';
import { type Plan, whereOf } from './plan.ts';

type Found = OutputOf<'probe.browse'>[number];

const pointOf = ({ name, address, type, label, event }: Found): Entry => ({
  ...{ address, type },
  ...(name && { name }),
  ...(label && { label }),
  ...(event && { event }),
});

function shown({ value, quality, reason }: Found): string {
  if (quality === 'stale') return t('{{value}} (not up to date)', { value: String(value) });
  return reason ?? String(value ?? '');
}

export function TagBrowser({
  plan,
  session,
  onAdd,
  onClose,
}: {
  plan: Plan;
  /** The device lists its points with their values. */
  session: boolean;
  onAdd(points: Entry[]): void;
  onClose(): void;
}): ReactNode {
  const { data: tags, error, refresh } = useQuery('probe.browse', whereOf(plan));
  const [search, setSearch] = useState('');
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const rows =
    tags?.filter(({ address, name = '', label = '' }) =>
      `${address} ${name} ${label}`.toLowerCase().includes(search.trim().toLowerCase()),
    ) ?? [];
  const added = new Set(listAt(plan.draft, 'points').map(({ address }) => address));
  const fresh = tags?.filter(({ address }) => ticked.has(address) && !added.has(address)) ?? [];
  function toggle(address: string): void {
    const next = new Set(ticked);
    if (!next.delete(address)) next.add(address);
    setTicked(next);
  }
  const title = session ? t('What the device holds') : t("The controller's tags");
  const details = [
    { id: 'name', title: t('Name'), width: 9, grow: 1, cell: ({ label, name }: Found) => label ?? name },
    { id: 'value', title: t('Value'), width: 9, grow: 2, cell: shown },
  ];
  return (
    <FormDialog
      size={session ? 'large' : 'medium'}
      title={title}
      description={
        session
          ? t('Commands are not listed. Add them to the model afterwards.')
          : t('An array is listed by its first element.')
      }
      submitLabel={t('Add as points ({{count, number}})', { count: fresh.length })}
      onSubmit={() => onAdd(fresh.map(pointOf))}
      onClose={onClose}
    >
      <Row>
        <SearchField label={session ? t('Search points') : t('Search tags')} value={search} onChange={setSearch} />
        <Button onClick={() => setTicked(new Set([...ticked, ...rows.map(({ address }) => address)]))}>
          {t('Tick all shown')}
        </Button>
      </Row>
      <ErrorNotice error={error} onRetry={refresh} />
      <div className={styles.tags}>
        <Table
          label={title}
          rows={rows}
          rowKey={({ address }) => address}
          onOpen={({ address }) => toggle(address)}
          empty={!tags && !error && <Loading />}
          columns={[
            {
              id: 'tag',
              title: t('Address'),
              width: 14,
              grow: 1,
              cell: ({ address }) => (
                <Checkbox
                  label={address}
                  checked={ticked.has(address) || added.has(address)}
                  disabled={added.has(address)}
                  onChange={() => toggle(address)}
                />
              ),
            },
            { id: 'type', title: t('Type'), width: 6, cell: ({ type }) => type },
            ...(session ? details : []),
          ]}
        />
      </div>
    </FormDialog>
  );
}
