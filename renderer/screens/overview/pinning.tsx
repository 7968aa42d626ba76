import { Pin, PinOff } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { readTrend, USUAL_PERIOD } from '../../charts/pens.ts';
import {
  call,
  type DeviceSummary,
  deviceLabel,
  matchesSearch,
  pointLabel,
  pointLabelIn,
  useCan,
  useDevices,
  useModel,
  useModels,
} from '../../gateway/index.ts';
import { formatDuration, t } from '../../i18n/index.ts';
import type { DeviceProps } from '../../shell/index.ts';
import { Button, Checkbox, Dialog, ErrorNotice, FieldRow, FormDialog, Select, TextField } from '../../ui/index.ts';
import type { Subject } from './groups.ts';
import styles from './overview.module.css';
import { useBoard } from './use-board.ts';

const MOST_OFFERED = 200;

export function PinDevice({ device }: DeviceProps): ReactNode {
  const [open, setOpen] = useState(false);
  if (!useCan('operator')) return null;
  return (
    <>
      <Button icon={Pin} onClick={() => setOpen(true)}>
        {t('Pin…')}
      </Button>
      {open && <PinDialog device={device} onClose={() => setOpen(false)} />}
    </>
  );
}

/** Without `device` it offers a choice of them. */
export function PinDialog({ device: given, onClose }: { device?: DeviceSummary; onClose(): void }): ReactNode {
  const [search, setSearch] = useState('');
  const [chosen, setChosen] = useState('');
  const found =
    useDevices()
      ?.filter((one) => matchesSearch(one, search))
      .slice(0, MOST_OFFERED) ?? [];
  const device = given ?? found.find(({ id }) => id === chosen) ?? found[0];
  return (
    <Dialog
      size="medium"
      title={t('Pin to the overview')}
      description={t('What you tick is shown on every console.')}
      onClose={onClose}
      footer={
        <Button variant="primary" onClick={onClose}>
          {t('Done')}
        </Button>
      }
    >
      {!given && (
        <FieldRow>
          <TextField data-autofocus label={t('Find a device')} value={search} onChange={setSearch} />
          <Select
            label={t('Device')}
            value={device?.id ?? ''}
            options={found.map((one) => ({ value: one.id, label: deviceLabel(one) }))}
            onChange={setChosen}
          />
        </FieldRow>
      )}
      {device ? <Choices device={device} /> : <p className="muted">{t('There is no such device.')}</p>}
    </Dialog>
  );
}

function Choices({ device }: { device: DeviceSummary }): ReactNode {
  const model = useModel(device.model);
  const { board, error, change } = useBoard();
  const choice = (label: string, subject: Subject): ReactNode => {
    const pin = board?.pins.find((one) => JSON.stringify(one.subject) === JSON.stringify(subject));
    const toggle = () => (pin ? call('overview.unpin', { id: pin.id }) : call('overview.pin', { subject }));
    return (
      <Checkbox
        key={JSON.stringify(subject)}
        label={label}
        disabled={!board}
        checked={!!pin}
        onChange={() => change(toggle)}
      />
    );
  };
  return (
    <>
      {!!model?.commands.length && choice(t('A switch, with its commands'), { kind: 'switch', device: device.id })}
      <fieldset className={styles.choices}>
        <legend>{t('Values')}</legend>
        {model?.points.map((point) =>
          choice(pointLabel(point), { kind: 'value', device: device.id, point: point.name }),
        )}
      </fieldset>
      <ErrorNotice error={error} />
    </>
  );
}

export function PinTrend({ query }: { query: string }): ReactNode {
  const { board, error, change } = useBoard();
  const [title, setTitle] = useState<string>();
  const canPin = useCan('operator');
  const models = useModels();
  const { pens, period: shown, fn, source } = readTrend(new URLSearchParams(query));
  if (!canPin || pens.length === 0) return null;
  const period = typeof shown === 'number' ? shown : Math.max(USUAL_PERIOD, shown.to - shown.from);
  const trend = {
    pens: pens.map(({ model, point, by, devices }) => ({ model, point, by, devices: devices && [...devices] })),
    period,
    fn,
    source,
  };
  const pin = board?.pins.find(({ subject }) => {
    if (subject.kind !== 'trend') return false;
    const { kind: _kind, title: _title, ...theirs } = subject;
    return JSON.stringify(theirs) === JSON.stringify(trend);
  });
  const labels = pens.map(({ model, point }) =>
    pointLabelIn(
      models?.find(({ id }) => id === model),
      point,
    ),
  );
  const usualTitle = [...new Set(labels)].join(', ').slice(0, 200);
  return (
    <>
      <ErrorNotice error={error} />
      <Button
        icon={pin ? PinOff : Pin}
        onClick={() => (pin ? change(() => call('overview.unpin', { id: pin.id })) : setTitle(usualTitle))}
      >
        {pin ? t('Unpin') : t('Pin…')}
      </Button>
      {title !== undefined && (
        <FormDialog
          title={t('Pin to the overview')}
          description={t('The tile always shows the last {{period}}.', { period: formatDuration(period) })}
          submitLabel={t('Pin trend')}
          onClose={() => setTitle(undefined)}
          onSubmit={() =>
            call('overview.pin', { subject: { kind: 'trend', title: title.trim() || usualTitle, ...trend } })
          }
        >
          <TextField data-autofocus label={t('Title')} maxLength={200} value={title} onChange={setTitle} />
        </FormDialog>
      )}
    </>
  );
}
