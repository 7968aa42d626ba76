import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Entry, type Problem, textOf } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, Scroller, Status } from '../../ui/index.ts';
import styles from './designer.module.css';
import { isText, type Kind, kindOf, kindWords, textOfHex } from './kinds.ts';
import { fieldAt, fieldsIn, listsOf, type Path, samePath } from './paths.ts';
import type { Sample } from './placing.ts';

export interface Shown extends Sample {
  readonly title: string;
  readonly problem?: string | undefined;
  /** Bytes after the last field, if that is all that is wrong. */
  readonly unnamed?: number;
}

interface FieldTableProps {
  readonly model: Entry;
  readonly message: Path;
  readonly problems: readonly Problem[];
  readonly samples: readonly Shown[];
  readonly current: Shown | undefined;
  readonly selected: Path | undefined;
  /** The values are from before a mistake. */
  readonly outdated: boolean;
  onSample(index: number): void;
  onSelect(path: Path): void;
  onAdd(list: Path): void;
}

function valuesOf({ spans }: Sample, path: Path, kind: Kind, model: Entry): string {
  const own = spans.filter((span) => samePath(span.path, path));
  if (kind === 'skip' && isText(model)) return own.map(({ value }) => textOfHex(value)).join(', ');
  return own.map(({ name, value }) => (kind === 'bits' ? `${name} ${value}` : value)).join(', ');
}

/** A row for each field of the frame, and a column for each sample. */
export function FieldTable(props: FieldTableProps): ReactNode {
  const { model, message, problems, samples, current, selected, outdated, onSample, onSelect, onAdd } = props;
  const words = kindWords();
  const [header, , trailer] = listsOf(model, message).map(([key]) => key);
  const sections = [
    [
      header === 'header' ? t('Header, in every frame') : t('Header of the gateway’s frames'),
      t('Add a field to the header'),
    ],
    [t('This message'), t('Add a field to this message')],
    [
      trailer === 'trailer' ? t('Trailer, in every frame') : t('Trailer of the gateway’s frames'),
      t('Add a field to the trailer'),
    ],
  ];
  return (
    <Scroller className={styles.fields}>
      <table aria-label={t('Fields')} data-outdated={outdated || undefined}>
        <thead>
          <tr>
            <th scope="col">{t('Field')}</th>
            {samples.map((sample, index) => (
              <th key={sample.title} scope="col">
                <button type="button" aria-pressed={sample === current} onClick={() => onSample(index)}>
                  <Status
                    tone={sample.unnamed ? 'neutral' : sample.problem ? 'warning' : 'good'}
                    title={sample.problem}
                  >
                    {sample.title}
                  </Status>
                </button>
              </th>
            ))}
            <td className={styles.filler} />
          </tr>
        </thead>
        {listsOf(model, message).map((list, section) => (
          <tbody key={list.join()}>
            <tr className={styles.section}>
              <th scope="rowgroup">
                <div>
                  {sections[section]?.[0]}
                  <Button
                    small
                    variant="quiet"
                    icon={Plus}
                    aria-label={sections[section]?.[1]}
                    onClick={() => onAdd(list)}
                  >
                    {t('Add')}
                  </Button>
                </div>
              </th>
              <td colSpan={samples.length + 1} />
            </tr>
            {fieldsIn(model, list).map(({ path, field }) => {
              const kind = kindOf(field);
              const [title] = words[kind];
              const name = textOf(field.name) || title;
              const wrong = problems.some((problem) => samePath(fieldAt(problem.path), path));
              const detail = field.checksum ?? field.repeat ?? field.echo ?? field.tag ?? field.key ?? field.type;
              return (
                <tr key={path.join()} data-selected={samePath(selected, path) || undefined}>
                  <th scope="row" style={{ paddingLeft: `${(path.length - list.length + 1) / 2}rem` }}>
                    <button type="button" aria-pressed={samePath(selected, path)} onClick={() => onSelect(path)}>
                      {wrong ? <Status tone="danger">{name}</Status> : <span className="truncate">{name}</span>}{' '}
                      <small>{[name !== title && kind !== 'value' && title, detail].filter(Boolean).join(' · ')}</small>
                    </button>
                  </th>
                  {samples.map((sample) => {
                    const values = valuesOf(sample, path, kind, model);
                    return (
                      <td key={sample.title} title={values}>
                        {values}
                      </td>
                    );
                  })}
                  <td />
                </tr>
              );
            })}
          </tbody>
        ))}
      </table>
    </Scroller>
  );
}
