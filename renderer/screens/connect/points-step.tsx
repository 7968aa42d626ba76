import { type ReactNode, useState } from 'react';
import {
  type Entry,
  EntryField,
  freeName,
  listAt,
  textOf,
  useChecked,
  within,
  withKey,
  without,
} from '../../forms/index.ts';
import { call, type ModelView, pointLabel, useModels } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { hasDtus, pollsUrl } from '../../links/link-form.ts';
import { JsonSettings } from '../../models/json-settings.tsx';
import { LibraryDialog, LibraryFacts } from '../../models/library.tsx';
import { PointGrid } from '../../models/point-grid.tsx';
import { useProtocol } from '../../models/station-fields.tsx';
import { Button, Checkbox, ErrorNotice, Panel, Row, Select, Table, TextArea, useAction } from '../../ui/index.ts';
import styles from './connect.module.css';
import { designFrames } from './design-frames.ts';
import { fitsPlan, withLibraryModel } from './library-plan.ts';
import { draftOf, FRAMES, idsOf, libraryModelOf, modelChanges, REPORTS } from './plan.ts';
import { StepPage, type StepProps } from './step.tsx';
import { TryAddress } from './try-address.tsx';

const LONGEST_NAME = 60;
const RESERVED = ['at', 'ts', 'seq', 'device'];

/** `points` with `added` after them, each named after its address. */
function withNamed(points: readonly Entry[], added: readonly Entry[]): Entry[] {
  const names = [...RESERVED, ...points.map(({ name }) => name)];
  const named = added.map((point) => {
    const wanted = textOf(point.name ?? point.address)
      .replace(/\W+/g, '_')
      .replace(/^_|_$/g, '');
    const name = freeName(wanted.slice(-LONGEST_NAME), names, '_');
    names.push(name);
    return { name, ...without(point, 'name') };
  });
  return [...points, ...named];
}

function Sample({ plan, update, children }: StepProps & { children: ReactNode }): ReactNode {
  const [text, setText] = useState(plan.sample ?? '');
  const [byDevice, setByDevice] = useState(false);
  const make = useAction(async () => {
    const { device, paths, points, time, topic } = await call('probe.sample', { text, byDevice });
    const draft = withKey(plan.draft, 'paths', Object.keys(paths).length > 0 ? paths : undefined);
    // A time without a zone is most likely the site's.
    const zone = time && (await call('health.get', {})).site.zone;
    const link = topic && plan.link.kind === 'mqtt' && !plan.linkSaved ? { ...plan.link, topic } : plan.link;
    update({
      sample: text,
      link,
      draft: { ...withKey(draft, 'time', time && { ...time, zone }), points },
      device: withKey(plan.device, 'id', device),
    });
  });
  return (
    <Panel title={t('Start from a sample')} className={styles.fill}>
      <TextArea
        mono
        rows={6}
        hint={t('Or a query string, a bare value, or lines of a topic and its payload.')}
        label={t('One message of the device, in JSON')}
        placeholder={'{"device": "p1", "temperature": 21.5}'}
        value={text}
        onChange={setText}
      />
      <Row>
        <Button busy={make.busy} onClick={() => make.run()}>
          {t('Make points from it')}
        </Button>
        <Checkbox label={t('Its keys are device ids')} checked={byDevice} onChange={setByDevice} />
      </Row>
      <ErrorNotice error={make.error} />
      {children}
    </Panel>
  );
}

function ModelPoints({ model }: { model: ModelView }): ReactNode {
  return (
    <Panel flush title={t('Points of {{name}}', { name: model.id })} className={styles.fill}>
      <Table
        label={t('Points')}
        rows={model.points}
        rowKey={({ name }) => name}
        columns={[
          { id: 'name', title: t('Name'), width: 10, grow: 1, cell: (point) => pointLabel(point) },
          { id: 'address', title: t('Address'), width: 10, grow: 1, cell: ({ address }) => <code>{address}</code> },
          { id: 'unit', title: t('Unit'), width: 6, cell: ({ unit }) => unit },
          { id: 'description', title: t('Description'), width: 10, grow: 2, cell: ({ description }) => description },
        ]}
      />
    </Panel>
  );
}

export function PointsStep(props: StepProps): ReactNode {
  const { plan, site, update } = props;
  const protocol = useProtocol(plan.protocol);
  const models = (useModels() ?? []).filter((model) =>
    pollsUrl(plan.link)
      ? model.protocol === 'json' && model.mode === 'polled'
      : plan.protocol === REPORTS
        ? model.mode === 'reporting'
        : model.protocol === plan.protocol && model.mode !== 'reporting',
  );
  const chosen = models.find(({ id }) => id === plan.model);
  const library = libraryModelOf(plan);
  const [browsing, setBrowsing] = useState(false);
  const linkDiffers =
    library &&
    !plan.linkSaved &&
    library.link.kind === plan.link.kind &&
    Object.entries(library.link).some(([key, value]) => textOf(value) !== textOf(plan.link[key]));
  const designable = [REPORTS, FRAMES].includes(plan.protocol) && !pollsUrl(plan.link) && !hasDtus(plan.link);
  const design = useAction(async () => {
    await designFrames(site, plan);
    update({ linkSaved: true });
  });
  const makesModel = plan.model === undefined && plan.protocol !== FRAMES;
  const points = listAt(plan.draft, 'points');
  const checked = useChecked(points.length > 0 ? modelChanges(plan) : []);
  const draft = {
    entry: plan.draft,
    problems: checked.of('models'),
    onChange: (entry: Entry) => update({ draft: entry }),
  };
  const setPoints = (list: readonly Entry[]): void => draft.onChange({ ...plan.draft, points: list });

  async function next(): Promise<void> {
    if (plan.model === undefined && !makesModel) throw new Error(t('Pick a model, or design its frames.'));
    if (plan.model === undefined && points.length === 0) throw new Error(t('Add at least one point, or pick a model.'));
    await checked.verify();
    if (plan.protocol === REPORTS || (plan.device.id ?? plan.suggestedId) !== plan.suggestedId) return;
    const wanted = `${plan.model ?? plan.draft.id}-${plan.station.station ?? plan.station.commonAddress ?? 1}`;
    // Over a cellular network, an answer within the usual second cannot be counted on.
    const patience = (protocol?.mode === 'polled' || plan.protocol === FRAMES) &&
      plan.dtu !== undefined &&
      plan.link.timeout === undefined && { every: '5s', timeout: '3s' };
    const suggestedId = freeName(wanted, idsOf(site.devices));
    update({ suggestedId, device: { ...patience, ...plan.device, id: suggestedId } });
  }

  return (
    <StepPage onNext={next} error={design.error}>
      <div className={styles.inline}>
        <Select
          label={t('Model')}
          value={plan.model ?? ''}
          options={[
            {
              value: '',
              label: plan.protocol === FRAMES ? t('Choose one') : protocol ? t('A new model') : t('A new JSON model'),
            },
            ...(library && !library.saved ? [String(library.model.id)] : []),
            ...models.map(({ id }) => id),
          ]}
          onChange={(model) => update({ model: model || undefined })}
        />
        {makesModel && <EntryField {...draft} setting="id" label={t('Name of the new model')} />}
        <Button onClick={() => setBrowsing(true)}>{t('From the library…')}</Button>
        {designable && (
          <Button busy={design.busy} onClick={() => design.run()}>
            {t('Capture and design its frames')}
          </Button>
        )}
        <p className="muted truncate">{t('A model is a kind of device. Others of the same kind can use it later.')}</p>
      </div>
      {browsing && (
        <LibraryDialog
          fits={(listing) => fitsPlan(plan, listing)}
          actions={[{ label: t('Use this model'), run: (entry) => update(withLibraryModel(site, plan, entry)) }]}
          onClose={() => setBrowsing(false)}
        />
      )}
      {library && (
        <Panel title={library.title}>
          <LibraryFacts listing={library} />
          {linkDiffers && (
            <Row>
              <Button onClick={() => update({ link: { ...plan.link, ...library.link } })}>
                {t('Take the suggested link settings')}
              </Button>
            </Row>
          )}
        </Panel>
      )}
      {chosen && <ModelPoints model={chosen} />}
      {makesModel && (
        <div className={styles.bench}>
          {protocol && <TryAddress {...{ plan, protocol }} onAdd={(added) => setPoints(withNamed(points, added))} />}
          {plan.protocol === REPORTS && (
            <Sample {...props}>
              <JsonSettings {...draft} />
            </Sample>
          )}
          <Panel flush title={t('Points')} className={styles.fill}>
            <PointGrid
              narrow
              model={draftOf(plan)}
              problems={within(draft.problems, 'points').filter(({ path }) => path.length > 0)}
              onChange={setPoints}
            />
          </Panel>
        </div>
      )}
    </StepPage>
  );
}
