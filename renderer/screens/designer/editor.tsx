import { Undo2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, type Problem, without } from '../../forms/index.ts';
import { type OutputOf, useDevices, useTypedQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type Draft, edited, same, undone } from '../../models/drafts.ts';
import { withFeedbackRenamed } from '../../models/point-changes.ts';
import { href } from '../../shell/index.ts';
import { Badge, Button, Confirm, Dialog, ErrorNotice, Loading, Notice, PageHeader, Status } from '../../ui/index.ts';
import styles from './designer.module.css';
import { changeDesign, type Samples, UNNAMED } from './designs.ts';
import { FramingForm } from './framing-form.tsx';
import { LiveValues } from './live-values.tsx';
import { MessageEditor, type Selection } from './message-editor.tsx';
import { FRAMING, Outline } from './outline.tsx';
import { entryAt, fieldAt, MESSAGE_LISTS, messageAt, type Path, repliesOf } from './paths.ts';
import { SampleInput } from './sample-input.tsx';
import { SaveDialog } from './save-dialog.tsx';

interface EditorProps {
  readonly id: string;
  readonly draft: Draft;
  readonly samples: Samples;
  /** Undefined for a new model, and for a built-in one, which is saved as a copy. */
  readonly saved: Entry | undefined;
  readonly file: OutputOf<'site.get'>;
}

/** Such as `report › voltage › scale: cannot be 0`. */
function inWords(model: Entry, { path, message }: Problem): string {
  const places = [messageAt(path)?.slice(0, 2), fieldAt(path)].map((place) => place && entryAt(model, place)?.name);
  const where = [...places, typeof path.at(-1) === 'string' && path.at(-1)].filter(Boolean).join(' › ');
  return where ? `${where}: ${message}` : message;
}

export function Editor({ id, draft, samples, saved, file }: EditorProps): ReactNode {
  const { entry: model, base } = draft;
  const firstMessages = [...repliesOf(model, ['requests', 0]), ...MESSAGE_LISTS.map((list) => [list, 0])];
  const firstMessage = firstMessages.find((path) => entryAt(model, path)) ?? FRAMING;
  const [wanted, setWanted] = useState<Path>(firstMessage);
  const focus = wanted === FRAMING || entryAt(model, wanted) ? wanted : firstMessage;
  const [selection, setSelection] = useState<Selection>({});
  const [asked, setAsked] = useState<'samples' | 'discard' | 'save'>();
  const close = (): void => setAsked(undefined);
  const previewed = without(withFeedbackRenamed(saved && base, model), 'storedAs');
  const question = { entry: previewed, samples: [samples.typed], notation: samples.notation, focus: [...focus] };
  const { data, error, fresh } = useTypedQuery('designer.preview', question);
  // While a field is half typed no sample can be read. The bytes keep their last names meanwhile.
  const [lastRead, setLastRead] = useState(data);
  if (data?.readable && data !== lastRead) setLastRead(data);
  const preview = data && { ...data, frames: (lastRead ?? data).frames };
  const [problem] = data?.problems ?? [];
  const fitting = data?.frames.filter((frame) => data.readable && !frame.problem).length ?? 0;
  const total = data?.frames.length ?? 0;
  const dirty = !same(model, saved ?? file.builtInModels.find((one) => one.id === id));
  const users = useDevices()?.filter((device) => device.model === id).length ?? 0;

  const change = (next: Entry, place?: string): void => changeDesign(id, { draft: edited(draft, next, place) });
  function show(message: Path, field?: Path): void {
    setWanted(message);
    setSelection({ field });
  }
  function showProblem({ path }: Problem): void {
    const field = fieldAt(path);
    const sender = [
      ['requests', 0],
      ['commands', 0],
    ].find((one) => /^send/.test(String(path[0])) && entryAt(model, one));
    show(messageAt(path) ?? sender ?? (!field ? FRAMING : focus === FRAMING ? firstMessage : focus), field);
  }

  return (
    <>
      <PageHeader
        title={id || t('New model')}
        parent={id ? { title: t('Models'), href: href('models') } : undefined}
        detail={
          <>
            {saved && <a href={href('devices', { model: id })}>{t('Devices: {{count, number}}', { count: users })}</a>}
            <span role="status">
              {dirty ? <Badge tone="info">{t('Not saved')}</Badge> : saved ? t('Saved') : t('Built in')}
            </span>
            {total > 0 && data?.readable && (
              <Status tone={fitting === total ? 'good' : 'neutral'}>
                {t('{{fitting}} of {{total}} samples fit', { fitting, total })}
              </Status>
            )}
          </>
        }
        actions={
          <>
            <Button onClick={() => setAsked('samples')}>{t('Samples…')}</Button>
            <Button
              icon={Undo2}
              disabled={draft.earlier.length === 0}
              onClick={() => changeDesign(id, { draft: undone(draft) })}
            >
              {t('Undo')}
            </Button>
            <Button disabled={!dirty} onClick={() => setAsked('discard')}>
              {id === UNNAMED ? t('Start again') : t('Discard changes')}
            </Button>
            <Button variant="primary" disabled={!!saved && !dirty} onClick={() => setAsked('save')}>
              {saved || id === UNNAMED ? t('Save…') : t('Save a copy…')}
            </Button>
          </>
        }
      />
      {asked !== 'samples' && <ErrorNotice error={error} />}
      {saved && <LiveValues model={id} />}
      {preview ? (
        <div className={styles.editor}>
          <Outline
            {...{ model, focus }}
            frames={preview.frames}
            problems={preview.problems}
            onFocus={show}
            onChange={change}
          />
          {focus === FRAMING ? (
            <FramingForm
              frames={preview.frames}
              bound={{ entry: model, problems: preview.problems, onChange: (next) => change(next, 'framing') }}
            />
          ) : (
            <MessageEditor
              key={focus.join()}
              {...{ model, preview, fresh, selection }}
              message={focus}
              onSelect={setSelection}
              onFocus={show}
              onChange={change}
            />
          )}
        </div>
      ) : (
        !error && <Loading />
      )}
      {problem && (
        <Notice
          banner
          tone="warning"
          action={
            <Button small onClick={() => showProblem(problem)}>
              {t('Show me')}
            </Button>
          }
        >
          {inWords(model, problem)}
        </Notice>
      )}
      {asked === 'samples' && (
        <Dialog size="large" title={t('Samples')} footer={<Button onClick={close}>{t('Done')}</Button>} onClose={close}>
          <SampleInput samples={samples} error={error} onChange={(given) => changeDesign(id, { samples: given })} />
        </Dialog>
      )}
      {asked === 'discard' && (
        <Confirm
          danger
          title={t('Discard the design that is not saved?')}
          confirmLabel={t('Discard changes')}
          onClose={close}
          onConfirm={() => {
            const entry = saved ?? base;
            changeDesign(id, { draft: entry && { entry, base: entry, earlier: [] } });
          }}
        />
      )}
      {asked === 'save' && (
        <SaveDialog
          {...{ id, draft, samples, saved, file, users }}
          misfits={total - fitting}
          mistake={problem && inWords(model, problem)}
          onClose={close}
        />
      )}
    </>
  );
}
