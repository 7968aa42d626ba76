import { type ReactNode, useState } from 'react';
import { asText, type Entry, freeName, textOf } from '../../forms/index.ts';
import { call, type OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { Draft } from '../../models/drafts.ts';
import { modelIdProblem } from '../../models/new-model.tsx';
import { trackEdit } from '../../models/point-changes.ts';
import { useSaveReview } from '../../models/save-review.tsx';
import { href, navigate } from '../../shell/index.ts';
import { FormDialog, Notice, Select, TextField } from '../../ui/index.ts';
import { changeDesign, designOf, FORGOTTEN, type Samples } from './designs.ts';
import { isPolled, namesDevice } from './paths.ts';

interface SaveDialogProps {
  readonly id: string;
  readonly draft: Draft;
  readonly samples: Samples;
  readonly saved: Entry | undefined;
  readonly file: OutputOf<'site.get'>;
  readonly users: number;
  /** How many samples the model does not take. */
  readonly misfits: number;
  readonly mistake: string | undefined;
  onClose(): void;
}

export function SaveDialog({
  id,
  draft,
  samples,
  saved,
  file,
  users,
  misfits,
  mistake,
  onClose,
}: SaveDialogProps): ReactNode {
  const { links, models, devices } = file.site;
  // A link that serves anything already is left alone: another model would cut its devices off.
  const idle = links
    .filter((link) => link.accept === undefined && !devices.some((device) => String(device.link) === String(link.id)))
    .map((link) => String(link.id));
  const [name, setName] = useState(saved ? id : (designOf(id).name ?? ''));
  const [polled, named] = [isPolled(draft.entry), namesDevice(draft.entry)];
  // Only a device that reports, and says who it is, can be added by itself.
  const declares = polled || !named;
  const [typedId, setDeviceId] = useState<string>();
  const deviceId =
    typedId ??
    freeName(
      `${name.trim()}-1`,
      devices.map((device) => device.id),
    );
  const [station, setStation] = useState('');
  const [description, setDescription] = useState(textOf(draft.entry.description));
  const [link, setLink] = useState(idle.find((one) => one === (samples.link ?? designOf(id).capture?.link)) ?? '');
  const [error, setError] = useState<string>();
  const review = useSaveReview(id, draft, saved);

  async function save(): Promise<boolean> {
    const chosen = name.trim();
    const taken = [...models, ...file.builtInModels].map((model) => String(model.id));
    const problem = saved ? undefined : modelIdProblem(chosen, taken);
    setError(problem);
    if (problem) return false;
    const identity = { id: chosen, description: asText(description) };
    const finish = (model: Entry): Entry =>
      Object.fromEntries(
        Object.entries({ ...identity, ...model, ...identity }).filter(([, value]) => value !== undefined),
      );
    const entry = finish(draft.entry);
    const changes = review.changes(finish);
    const device = { id: deviceId.trim(), model: chosen, link, station: polled && named ? asText(station) : undefined };
    if (link && declares) changes.push({ action: 'add', section: 'devices', entry: device });
    else if (link) changes.push({ action: 'patch', section: 'links', id: link, settings: { accept: chosen } });
    await call('site.change', { changes });
    trackEdit(draft.entry, entry);
    const stored = review.altered
      ? (await call('site.get', {})).site.models.find((one) => String(one.id) === id)
      : entry;
    const earlier = saved && !review.altered ? draft.earlier : [];
    changeDesign(chosen, { samples, draft: stored && { entry: stored, base: stored, earlier } });
    if (saved) return true;
    navigate(href(['designer', chosen]), { replace: true });
    changeDesign(id, FORGOTTEN);
    return true;
  }
  return (
    <FormDialog
      size="medium"
      title={saved ? t('Save {{name}}', { name: id }) : t('Save as a model')}
      submitLabel={t('Save')}
      onSubmit={save}
      onClose={onClose}
    >
      {!saved && (
        <TextField
          label={t('Name')}
          hint={t('Permanent, such as power-meter.')}
          value={name}
          error={error}
          onChange={setName}
        />
      )}
      <TextField label={t('Description')} hint={t('Optional.')} value={description} onChange={setDescription} />
      {idle.length > 0 && (
        <Select
          label={t('Take such devices on the link')}
          hint={!declares && t('Each device that reports there is added by itself.')}
          value={link}
          options={[{ value: '', label: t('None for now') }, ...idle]}
          onChange={setLink}
        />
      )}
      {link && declares && (
        <TextField
          label={t('Device id')}
          hint={t('Permanent: its history is kept under it.')}
          value={deviceId}
          onChange={setDeviceId}
        />
      )}
      {link && polled && named && (
        <TextField
          label={t('Station')}
          placeholder={textOf(draft.entry.station)}
          value={station}
          onChange={setStation}
        />
      )}
      {link && polled && <Notice>{t('From now on the gateway sends the model’s requests again and again.')}</Notice>}
      {mistake && <Notice tone="danger">{mistake}</Notice>}
      {!mistake && misfits > 0 && (
        <Notice tone="warning">
          {t('Samples that do not fit: {{count, number}}. Frames like them will be discarded.', { count: misfits })}
        </Notice>
      )}
      {review.content}
      {saved && users > 0 && (
        <Notice>{t('It applies at once to its devices, which may have to connect again.')}</Notice>
      )}
    </FormDialog>
  );
}
