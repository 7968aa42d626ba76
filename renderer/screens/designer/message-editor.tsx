import { MousePointerClick } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { asNumber, type Entry, without } from '../../forms/index.ts';
import { call, type OutputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, type ByteRange, EmptyState, ErrorNotice, Row, Status, useAction } from '../../ui/index.ts';
import { ByteStrip } from './byte-strip.tsx';
import styles from './designer.module.css';
import { FieldTable, type Shown } from './field-table.tsx';
import { Inspector } from './inspector.tsx';
import { isText, type Kind, kindOf, kindWords, newField } from './kinds.ts';
import { MessageBar } from './message-bar.tsx';
import {
  appended,
  entryAt,
  fieldAt,
  fieldsIn,
  isSent,
  itemKeyOf,
  listsOf,
  namesIn,
  type Path,
  samePath,
  startsWith,
  withValue,
} from './paths.ts';
import { cellsOf, liesInItems, place } from './placing.ts';

type Preview = OutputOf<'designer.preview'>;

export interface Selection {
  readonly field?: Path | undefined;
  readonly bytes?: ByteRange;
  readonly justMade?: boolean;
}

interface MessageEditorProps {
  readonly model: Entry;
  readonly message: Path;
  readonly preview: Preview;
  /** The preview is of this very model, so its spans can be built on. */
  readonly fresh: boolean;
  readonly selection: Selection;
  onSelect(selection: Selection): void;
  onFocus(message: Path, field?: Path): void;
  onChange(model: Entry, place?: string): void;
}

const OF_BYTES: readonly Kind[] = [
  'value',
  'bits',
  'device',
  'id',
  'type',
  'time',
  'length',
  'checksum',
  'marker',
  'skip',
  'group',
  'tlv',
  'pairs',
];

function shownOf(model: Entry, message: Path, { frames, sent }: Preview): Shown[] {
  if (!isSent(message)) {
    return frames
      .map((frame, index) => ({
        ...frame,
        unnamed: frame.unnamed ?? 0,
        title: t('Sample {{number}}', { number: index + 1 }),
      }))
      .filter((frame) => samePath(frame.message, message) || (!frame.message && frame.type === undefined));
  }
  const fields = listsOf(model, message).flatMap((list) => fieldsIn(model, list));
  const pathOf = (name: string): Path =>
    fields.find(({ field }) => (field.name ?? field.echo ?? kindOf(field)) === name)?.path ?? [];
  const titles = { ok: t('When stored'), failed: t('When not stored'), command: t('For example') };
  return sent
    .filter(({ hex, problem }) => hex !== undefined || problem !== undefined)
    .map(({ kind, hex = '', fields: described, problem }) => ({
      ...{ title: titles[kind], hex, problem },
      spans: described.map((span) => ({ ...span, path: [...pathOf(span.name)] })),
    }));
}

export function MessageEditor(props: MessageEditorProps): ReactNode {
  const { model, message, preview, fresh, selection, onSelect, onFocus, onChange } = props;
  const { problems, readable } = preview;
  const [index, setIndex] = useState(0);
  const samples = shownOf(model, message, preview);
  const current = samples[index] ?? samples[0];
  const sent = isSent(message);
  const field = selection.field && entryAt(model, selection.field) ? selection.field : undefined;
  const own = (field && current?.spans.filter(({ path }) => startsWith(path, field))) || [];
  const fieldBytes = own[0] && { start: own[0].start, end: own.at(-1)?.end ?? 0 };
  const named = current?.spans.filter(({ path }) => kindOf(entryAt(model, path) ?? {}) !== 'skip') ?? [];
  const { bytes } = selection;
  const words = kindWords();

  function pick(offset: number): void {
    const holds = ({ start, end }: ByteRange): boolean => offset >= start && offset < end;
    const span = named.find(holds);
    if (span || sent) onSelect({ field: span && fieldAt(span.path) });
    else onSelect({ bytes: (current && cellsOf(model, current).find(holds)) ?? { start: offset, end: offset + 1 } });
  }
  function add(list: Path): void {
    // A request has no arguments.
    const kind = message[0] === 'requests' && sent ? 'marker' : 'value';
    const made = newField(kind, { model, size: kind === 'value' ? 2 : 1, taken: namesIn(model, message) });
    const itemKey = itemKeyOf(model, list);
    const [next, path] = appended(model, list, { ...(itemKey && { [itemKey]: '' }), ...made });
    onChange(next);
    onSelect({ field: path, justMade: true });
  }
  const name = useAction(async (kind: Kind) => {
    if (!current || !bytes) return;
    if (liesInItems(model, message, current, bytes))
      throw new Error(t('These bytes lie in a list of items. Select the list in the table, and add an item.'));
    let [next, path] = place(model, message, current, bytes, kind);
    if (kind === 'type') {
      const type = (await call('designer.preview', { entry: without(next, 'storedAs'), samples: [current.hex] }))
        .frames[0]?.type;
      next = withValue(next, [...message, 'type'], type && asNumber(type));
    }
    onChange(next);
    onSelect({ field: path, justMade: true });
  });

  return (
    <>
      <div className={styles.centre}>
        <MessageBar {...{ model, message, problems, onChange, onFocus }} />
        {current?.hex && (
          <ByteStrip
            hex={current.hex}
            asText={isText(model)}
            fields={named}
            selected={bytes ?? fieldBytes}
            onPick={pick}
            onRange={(range) => !sent && onSelect({ bytes: range })}
          />
        )}
        <div className={styles.verdict}>
          {!current && (
            <span className="muted">
              {sent
                ? t('Its bytes show here once the model has no mistakes and, for a reply, a sample fits.')
                : t('No sample is of this message. Add samples, or add its fields from the manual.')}
            </span>
          )}
          {!!current?.unnamed && (
            <span>{t('Bytes with no name yet: {{count, number}}', { count: current.unnamed })}</span>
          )}
          {current?.problem && !current.unnamed && (
            <Status tone="warning" title={current.problem}>
              {current.problem}
            </Status>
          )}
          {current && !current.problem && !sent && readable && <Status tone="good">{t('This sample fits')}</Status>}
          {!!current?.unnamed && (
            <Button
              small
              busy={!fresh}
              onClick={() => onChange(appended(model, [...message, 'fields'], { skip: 'rest' })[0])}
            >
              {t('Ignore the rest')}
            </Button>
          )}
        </div>
        <FieldTable
          {...{ model, message, problems, samples, current }}
          selected={field}
          outdated={!readable}
          onSample={setIndex}
          onSelect={(path) => onSelect({ field: path })}
          onAdd={add}
        />
      </div>
      <section aria-label={t('Selection')} className={styles.inspector}>
        {field ? (
          <Inspector
            key={field.join()}
            {...{ model, message, problems, onChange }}
            path={field}
            hex={sent ? undefined : fieldBytes && current?.hex.slice(fieldBytes.start * 2, fieldBytes.end * 2)}
            fresh={!!selection.justMade}
            onSelect={(path) => onSelect({ field: path })}
            onAdd={add}
          />
        ) : bytes ? (
          <>
            <h2>
              {bytes.end - bytes.start === 1
                ? t('What is byte {{first}}?', { first: bytes.start })
                : t('What are bytes {{first}}–{{last}}?', { first: bytes.start, last: bytes.end - 1 })}
            </h2>
            {!readable && <Status tone="warning">{t('Correct the mistake first.')}</Status>}
            <ErrorNotice error={name.error} />
            <Row className={styles.kinds}>
              {(message.length > 2 ? (['status', ...OF_BYTES] as const) : OF_BYTES).map((kind) => (
                <button
                  key={kind}
                  className={styles.kind}
                  type="button"
                  aria-disabled={!fresh || !readable}
                  onClick={() => fresh && readable && name.run(kind)}
                >
                  <strong>{words[kind][0]}</strong> <small>{words[kind][1]}</small>
                </button>
              ))}
            </Row>
          </>
        ) : (
          <EmptyState
            icon={MousePointerClick}
            title={current && !sent ? t('Select bytes to name them') : t('Add its fields')}
          >
            {current && !sent
              ? t(
                  'Drag across them, or click the first and Shift-click the last. Begin with the device id and the message type.',
                )
              : t('The header and trailer are filled in for you. Add what the manual lists between them.')}
          </EmptyState>
        )}
      </section>
    </>
  );
}
