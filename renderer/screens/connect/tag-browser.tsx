import { type ReactNode, useState } from 'react';
import { type Entry, listAt } from '../../forms/index.ts';
import { useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Checkbox, ErrorNotice, FormDialog, Loading, Row, SearchField, Table } from '../../ui/index.ts';
import styles from './connect.module.css';
import { type Plan, whereOf } from './plan.ts';

export function TagBrowser({
  plan,
  onAdd,
  onClose,
}: {
  plan: Plan;
  onAdd(points: Entry[]): void;
  onClose(): void;
}): ReactNode {
  const { data: tags, error, refresh } = useQuery('probe.browse', whereOf(plan));
  const [search, setSearch] = useState('');
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const rows = tags?.filter(({ address }) => address.toLowerCase().includes(search.trim().toLowerCase())) ?? [];
  const added = new Set(listAt(plan.draft, 'points').map(({ address }) => address));
  const fresh = tags?.filter(({ address }) => ticked.has(address) && !added.has(address)) ?? [];
  function toggle(address: string): void {
    const next = new Set(ticked);
    if (!next.delete(address)) next.add(address);
    setTicked(next);
  }
  return (
    <FormDialog
      size="medium"
      title={t("The controller's tags")}
      description={t('An array is listed by its first element.')}
      submitLabel={t('Add as points ({{count, number}})', { count: fresh.length })}
      onSubmit={() => onAdd(fresh)}
      onClose={onClose}
    >
      <Row>
        <SearchField label={t('Search tags')} value={search} onChange={setSearch} />
        <Button onClick={() => setTicked(new Set([...ticked, ...rows.map(({ address }) => address)]))}>
          {t('Tick all shown')}
        </Button>
      </Row>
      <ErrorNotice error={error} onRetry={refresh} />
      <div className={styles.tags}>
        <Table
          label={t("The controller's tags")}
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
          ]}
        />
      </div>
    </FormDialog>
  );
}
