import { Undo2 } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { describeProblem, type Entry, listAt, useProblems, within, withKey } from '../../forms/index.ts';
import { storeSecrets } from '../../forms/secrets.tsx';
import { call, useDevices } from '../../gateway/index.ts';
import { formatNumber, t } from '../../i18n/index.ts';
import { type Draft, dropIfSaved, edited, same, setDraft, undone, useDrafts } from '../../models/drafts.ts';
import { ModelSettings } from '../../models/model-settings.tsx';
import { hasOnlyFormulas } from '../../models/point-columns.ts';
import { PointGrid } from '../../models/point-grid.tsx';
import { useSaveReview } from '../../models/save-review.tsx';
import { href, navigate } from '../../shell/index.ts';
import {
  Badge,
  Button,
  Confirm,
  ErrorNotice,
  FormDialog,
  Notice,
  PageHeader,
  Status,
  Tabs,
  useAction,
} from '../../ui/index.ts';
import { Commands } from './commands.tsx';
import { AddComputedDevice } from './computed-device.tsx';

const MOST_TOLD = 3;

interface EditorProps {
  readonly id: string;
  readonly draft: Draft;
  readonly saved: Entry | undefined;
}

export function ModelEditor({ id, draft, saved }: EditorProps): ReactNode {
  const { entry, base } = draft;
  const dirty = useMemo(() => !same(entry, saved), [entry, saved]);
  const overtaken = useMemo(() => dirty && !same(base, saved), [dirty, base, saved]);
  useEffect(() => () => dropIfSaved(id), [id]);
  useEffect(() => {
    if (!same(saved, useDrafts.getState().drafts.get(id)?.entry)) dropIfSaved(id);
  }, [id, saved]);
  const review = useSaveReview(id, draft, saved);
  const changes = useMemo(() => [review.change], [review.change]);
  const found = useProblems(dirty ? changes : undefined);
  const problems = useMemo(
    () => found.map(({ path, message }) => ({ message, path: path[0] === 'models' ? path.slice(2) : path })),
    [found],
  );
  const ofPoints = useMemo(() => within(problems, 'points').filter(({ path }) => path.length > 0), [problems]);
  const ofCommands = within(problems, 'commands');
  const others = problems.filter(({ path }) => path[0] !== 'points' && path[0] !== 'commands');
  const [firstProblem] = problems;
  const users = useDevices()?.filter(({ model }) => model === id).length ?? 0;
  const [discarding, setDiscarding] = useState(false);
  const [reviewing, setReviewing] = useState(false);
  async function commit(): Promise<void> {
    await storeSecrets(entry);
    await call('site.change', { changes: review.changes() });
    // Typing may have gone on meanwhile.
    const now = useDrafts.getState().drafts.get(id) ?? draft;
    setDraft(id, review.altered && now.entry === entry ? undefined : { ...now, base: entry });
  }
  const save = useAction(async () => ((await review.isNeeded()) ? setReviewing(true) : commit()));
  function change(next: Entry, place?: string): void {
    save.clearError();
    setDraft(id, edited(draft, next, place));
  }
  const tab = (title: string, key: string, wrong: number): ReactNode => {
    const text = `${title} (${formatNumber(listAt(entry, key).length)})`;
    return wrong > 0 ? <Status tone="danger">{text}</Status> : text;
  };

  return (
    <>
      <PageHeader
        title={id}
        parent={{ title: t('Models'), href: href('models') }}
        detail={
          <>
            <Badge>{String(entry.protocol)}</Badge>
            <a href={href('devices', { model: id })}>{t('Devices: {{count, number}}', { count: users })}</a>
            <span role="status">{dirty ? <Badge tone="info">{t('Not saved')}</Badge> : t('Saved')}</span>
          </>
        }
        actions={
          <>
            {entry.protocol === 'computed' && <AddComputedDevice model={saved} />}
            <Button icon={Undo2} disabled={draft.earlier.length === 0} onClick={() => setDraft(id, undone(draft))}>
              {t('Undo')}
            </Button>
            <Button disabled={!dirty} onClick={() => setDiscarding(true)}>
              {t('Discard changes')}
            </Button>
            <Button variant="primary" disabled={!dirty} busy={save.busy} onClick={() => save.run()}>
              {t('Save')}
            </Button>
          </>
        }
      />
      {overtaken && !save.busy && (
        <Notice banner tone="warning">
          {t('This model was changed elsewhere since you began.')}
        </Notice>
      )}
      {others.length > 0 && !save.error && (
        <Notice banner tone="danger">
          {others.slice(0, MOST_TOLD).map(describeProblem).join('; ')}
        </Notice>
      )}
      <ErrorNotice
        error={save.error && firstProblem ? new Error(describeProblem(firstProblem)) : save.error}
        title={t('Nothing was saved')}
      />
      <Tabs
        label={t('Parts of the model')}
        tabs={[
          {
            id: 'points',
            label: tab(t('Points'), 'points', ofPoints.length),
            content: (
              <PointGrid
                model={entry}
                problems={ofPoints}
                onChange={(points, at) => change({ ...entry, points }, at)}
              />
            ),
          },
          {
            id: 'commands',
            label: tab(t('Commands'), 'commands', ofCommands.length),
            content: (
              <Commands
                model={entry}
                problems={ofCommands}
                onChange={(list) => change(withKey(entry, 'commands', list.length > 0 ? list : undefined))}
              />
            ),
          },
          {
            id: 'settings',
            label: t('Settings'),
            content: <ModelSettings entry={entry} problems={others} onChange={(next) => change(next, 'settings')} />,
          },
        ].filter((part) => part.id !== 'commands' || !hasOnlyFormulas(entry))}
      />
      {reviewing && (
        <FormDialog
          size="medium"
          title={t('Save {{name}}', { name: id })}
          submitLabel={t('Save')}
          onSubmit={commit}
          onClose={() => setReviewing(false)}
        >
          {review.content}
        </FormDialog>
      )}
      {discarding && (
        <Confirm
          danger
          title={t('Discard the changes to {{name}}?', { name: id })}
          confirmLabel={t('Discard changes')}
          onClose={() => setDiscarding(false)}
          onConfirm={() => {
            if (!saved) navigate(href('models'));
            setDraft(id, undefined);
          }}
        />
      )}
    </>
  );
}
