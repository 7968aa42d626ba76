import { type ReactNode, useState } from 'react';
import type { Entry } from '../../forms/index.ts';
import { call, type OutputOf, useQuery, useSchemas, useTask } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { ProtocolView } from '../../models/station-fields.tsx';
import { Button, classes, ErrorNotice, Panel, Progress, TextField } from '../../ui/index.ts';
import styles from './connect.module.css';
import { type Plan, whereOf } from './plan.ts';
import { TagBrowser } from './tag-browser.tsx';

type Readings = OutputOf<'probe.read'>;
type Reading = Readings['readings'][number];

function shown({ value, unlikely, type }: Reading): string {
  return unlikely && type.startsWith('float') ? Number(value).toExponential(2) : String(value);
}

function ReadingTable({ readings, onPick }: { readings: Reading[]; onPick(reading: Reading): void }): ReactNode {
  const known = useSchemas()?.polledModels['points.order']?.choices ?? [];
  const orders = readings.some(({ order }) => order) ? known : [t('Value')];
  const button = (reading: Reading | undefined): ReactNode =>
    reading && (
      <button
        type="button"
        className={classes(styles.reading, reading.unlikely && styles.unlikely)}
        title={String(reading.value)}
        aria-label={[shown(reading), reading.type, reading.order].filter(Boolean).join(', ')}
        onClick={() => onPick(reading)}
      >
        {shown(reading)}
      </button>
    );
  return (
    <table className={styles.readings} aria-label={t('Readings')}>
      <thead>
        <tr>
          {[t('Type'), ...orders].map((title) => (
            <th key={title} scope="col">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {[...new Set(readings.map(({ type }) => type))].map((type) => {
          const ofType = readings.filter((reading) => reading.type === type);
          return (
            <tr key={type}>
              <th scope="row">{type}</th>
              {ofType[0]?.order ? (
                orders.map((order) => <td key={order}>{button(ofType.find((reading) => reading.order === order))}</td>)
              ) : (
                <td colSpan={orders.length}>{button(ofType[0])}</td>
              )}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

interface TryAddressProps {
  readonly plan: Plan;
  readonly protocol: ProtocolView;
  /** They have no names yet. */
  onAdd(points: Entry[]): void;
}

export function TryAddress({ plan, protocol, onAdd }: TryAddressProps): ReactNode {
  const [typed, setTyped] = useState('');
  const [browsing, setBrowsing] = useState(false);
  const address = typed.trim();
  const session = protocol.mode === 'session';
  const where = whereOf(plan);
  const check = { protocol: protocol.name, station: plan.station, address };
  const problem = useQuery('probe.checkAddress', check, { enabled: address !== '' }).data?.problem;
  const read = useTask<Readings>([where, address]);

  const untyped = useSchemas()?.ownPoints[protocol.name] !== undefined;

  function pick({ type, order, length }: Reading): void {
    if (untyped) return onAdd([{ address }]);
    onAdd([{ address, type, ...(order && order !== protocol.defaultOrder && { order }), ...(length && { length }) }]);
  }

  return (
    <Panel
      title={t('Try an address')}
      className={styles.fill}
      actions={
        (protocol.name === 'cip' || session) && (
          <Button small variant={session ? 'primary' : undefined} onClick={() => setBrowsing(true)}>
            {session ? t('List its points') : t('Browse the tags')}
          </Button>
        )
      }
    >
      <form
        className={styles.ask}
        onSubmit={(event) => {
          event.preventDefault();
          if (address && !problem) void read.run((options) => call('probe.read', { ...where, address }, options));
        }}
      >
        <TextField
          mono
          label={t('Address')}
          hint={t('As in the manual: {{examples}}', { examples: protocol.addresses.join('  ') })}
          value={typed}
          error={problem}
          onChange={setTyped}
        />
        <Button type="submit" busy={read.busy}>
          {t('Read')}
        </Button>
      </form>
      {read.busy && <Progress label={t('Reading…')} onCancel={read.cancel} />}
      <ErrorNotice error={read.error} />
      {read.output && (
        <>
          <p>
            {t('Pick the reading that looks right.')}{' '}
            {read.output.words.length > 0 && (
              <span className="muted">
                {t('Raw:')} <code>{read.output.words.join(' ')}</code>
              </span>
            )}
          </p>
          <ReadingTable readings={read.output.readings} onPick={pick} />
        </>
      )}
      {browsing && <TagBrowser plan={plan} session={session} onAdd={onAdd} onClose={() => setBrowsing(false)} />}
    </Panel>
  );
}
