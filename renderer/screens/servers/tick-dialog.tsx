import { type ReactNode, useMemo, useState } from 'react';
import { listAt, textOf } from '../../forms/index.ts';
import { call, deviceLabel, type InputOf, type ModelView, pointLabel, useDevices } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Checkbox, type Column, FormDialog, Row, SearchField, Table } from '../../ui/index.ts';
import { type Server, saveMap, useModelOf } from './map.ts';
import styles from './servers.module.css';

type Tick = InputOf<'servers.assign'>['ticks'][number];

interface Offer extends Tick {
  readonly key: string;
  readonly owner: string;
  readonly label: string;
}

/** As many as a map holds. The search reaches the rest. */
const MOST_SHOWN = 20_000;
const USES = { point: 'point', write: 'write', onCommand: 'command', offCommand: 'command' } as const;

const keyOf = (...parts: unknown[]): string => JSON.stringify(parts.map(textOf));

function offersOf({ points, commands }: ModelView, controls: boolean): Pick<Offer, 'use' | 'name' | 'label'>[] {
  const numbers = points.filter(({ kind }) => kind !== 'text');
  const offered = (use: Tick['use'], items: readonly { name: string; label?: string | undefined }[]) =>
    items.map((item) => ({ use, name: item.name, label: pointLabel(item) }));
  if (!controls) return offered('point', numbers);
  const writable = numbers.filter((point) => point.writable);
  const plain = commands.filter((command) => command.arguments.every((one) => one.default !== undefined));
  return [...offered('command', plain), ...offered('write', writable)];
}

/** Points and controls are ticked apart, so that ticking all points never hands over a breaker. */
export function TickDialog(props: { server: Server; controls: boolean; onClose(): void }): ReactNode {
  const { server, controls, onClose } = props;
  const [devices, modelOf] = [useDevices(), useModelOf()];
  const [search, setSearch] = useState('');
  const [ticked, setTicked] = useState<ReadonlyMap<string, Offer>>(new Map());
  const map = server.entry.map;

  const offers = useMemo(() => {
    const mapped = new Set(
      listAt({ map }, 'map').flatMap((entry) =>
        Object.entries(USES).map(([key, use]) => keyOf(entry.device, use, entry[key])),
      ),
    );
    const words = search.toLowerCase().split(/\s+/);
    const found: Offer[] = [];
    for (const device of devices ?? []) {
      const [model, owner] = [modelOf(device.id), deviceLabel(device)];
      for (const offer of model && found.length < MOST_SHOWN ? offersOf(model, controls) : []) {
        const key = keyOf(device.id, offer.use, offer.name);
        const text = `${owner} ${offer.name} ${offer.label}`.toLowerCase();
        if (!mapped.has(key) && words.every((word) => text.includes(word)))
          found.push({ ...offer, key, owner, device: device.id });
      }
    }
    return found;
  }, [devices, modelOf, map, search, controls]);

  function tick(changed: readonly Offer[], on: boolean): void {
    const next = new Map(ticked);
    for (const offer of changed) {
      if (on) next.set(offer.key, offer);
      else next.delete(offer.key);
    }
    setTicked(next);
  }

  async function add(): Promise<void> {
    if (ticked.size === 0) throw new Error(t('Tick at least one row.'));
    const ticks = [...ticked.values()].map(({ device, use, name }) => ({ device, use, name }));
    await saveMap(server, [
      ...listAt(server.entry, 'map'),
      ...(await call('servers.assign', { id: server.id, ticks })),
    ]);
  }

  const columns: Column<Offer>[] = [
    {
      id: 'tick',
      title: <span className="visually-hidden">{t('Ticked')}</span>,
      width: 3,
      cell: (offer) => (
        <Checkbox
          hideLabel
          label={`${offer.owner} ${offer.label}`}
          checked={ticked.has(offer.key)}
          onChange={(on) => tick([offer], on)}
        />
      ),
    },
    { id: 'device', title: t('Device'), width: 12, grow: 1, cell: ({ owner }) => owner },
    {
      id: 'name',
      title: controls ? t('Remote control') : t('Point'),
      width: 12,
      grow: 1,
      cell: ({ use, label }) => (use === 'write' ? t('Writes {{name}}', { name: label }) : label),
    },
  ];
  const title = controls ? t('Add controls') : t('Add points');
  return (
    <FormDialog
      size="large"
      title={title}
      description={t('Each gets the next free address, in the order of ticking. The peers are disconnected once.')}
      submitLabel={t('Add {{count, number}} to the map', { count: ticked.size })}
      onSubmit={add}
      onClose={onClose}
    >
      <Row>
        <SearchField label={t('Search by device or name')} value={search} onChange={setSearch} />
        <Button onClick={() => tick(offers, true)}>{t('Tick all that are shown')}</Button>
        <Button onClick={() => setTicked(new Map())}>{t('Clear the ticks')}</Button>
      </Row>
      <div className={styles.rows}>
        <Table
          label={title}
          columns={columns}
          rows={offers}
          rowKey={({ key }) => key}
          empty={t('Nothing is left to add.')}
        />
      </div>
    </FormDialog>
  );
}
