// What saving an edited model comes to: renames, removals, and someone else's edit meanwhile.
import { type ReactNode, useMemo, useState } from 'react';
import { type Entry, listAt, textOf } from '../forms/index.ts';
import { call, type ModelView, type SiteChange, useModel, useQuery } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Checkbox, ErrorNotice, Notice, Stack } from '../ui/index.ts';
import { type Draft, same } from './drafts.ts';
import { mergeModels } from './merge.ts';
import { type PointChanges, pointChanges, type Rename } from './point-changes.ts';
import { type Thing, type User, UserList } from './uses.tsx';

const UNCHANGED: PointChanges = { renamed: [], removed: [], ambiguous: false };

export interface SaveReview {
  /** The change alone, for checking it as it is typed. */
  readonly change: SiteChange;
  /** The gateway will alter the model as it saves, so the draft must be dropped afterwards. */
  readonly altered: boolean;
  /** There is something in `content` that the engineer should see first. */
  isNeeded(): Promise<boolean>;
  /** They fail if the model changes again first. `finish` adds to the entry. It throws while a question is open. */
  changes(finish?: (entry: Entry) => Entry): SiteChange[];
  readonly content: ReactNode;
}

/** A field in a repeated group of a frame stands for numbered points. */
function pointsNamed(model: ModelView | undefined, name: string): string[] {
  const names = model?.points.map((point) => point.name) ?? [];
  if (names.includes(name)) return [name];
  const [start = '', end = ''] = name.split('{n}');
  return names.filter(
    (one) =>
      one.startsWith(start) && one.endsWith(end) && /^\d+$/.test(one.slice(start.length, one.length - end.length)),
  );
}

export function useSaveReview(id: string, { base, entry }: Draft, saved: Entry | undefined): SaveReview {
  const view = useModel(id);
  const [choices, setChoices] = useState<ReadonlyMap<string, boolean>>(new Map());
  const [replacing, setReplacing] = useState<Entry>();
  const found = useMemo(() => (base && saved ? pointChanges(base, entry) : UNCHANGED), [base, saved, entry]);
  const renamed = found.renamed.filter(({ from }) => pointsNamed(view, from).length > 0);
  const keeps = ({ from, readdressed }: Rename): boolean => choices.get(from) ?? !readdressed;
  const kept = renamed.filter(keeps);

  const overtaken = !!base && !!saved && !same(base, saved);
  const renamedElsewhere = overtaken && !same(base.storedAs, saved.storedAs);
  const mergeable = overtaken && renamed.length === 0 && !(renamedElsewhere && !same(base.commands, entry.commands));
  const merged = useMemo(
    () => (mergeable ? mergeModels(base, entry, saved) : undefined),
    [mergeable, base, entry, saved],
  );
  const conflict = overtaken && !merged;

  const changeOf = (model: Entry, renames: readonly Rename[]): SiteChange => {
    if (renames.length === 0) return { action: saved ? 'put' : 'add', section: 'models', entry: model };
    const points = Object.fromEntries(renames.map(({ from, to }) => [from, to]));
    return { action: 'rename', section: 'models', id, points, entry: model };
  };
  // Checked as renames, or the problems of a row that is not kept would hide the question.
  const change = useMemo(() => changeOf(merged ?? entry, renamed), [merged, entry, saved, view]);

  const commands = listAt(entry, 'commands').map(({ name }) => textOf(name));
  const asPoints = (names: readonly string[]): Thing[] =>
    names.flatMap((name) => pointsNamed(view, name)).map((name) => ({ kind: 'point', model: id, name }));
  const gone: Thing[] = [
    ...asPoints([...found.removed, ...renamed.filter((one) => !keeps(one)).map(({ from }) => from)]),
    ...listAt((saved && base) ?? {}, 'commands')
      .map(({ name }) => ({ kind: 'command' as const, model: id, name: textOf(name) }))
      .filter(({ name }) => !commands.includes(name)),
  ];
  // The editor itself checks what the model's own commands name.
  const isOther = (user: User): boolean => user.section !== 'models' || user.id !== id;

  return {
    change,
    altered: kept.length > 0 || overtaken,
    async isNeeded() {
      if (conflict || renamed.length > 0) return true;
      return gone.length > 0 && (await call('site.uses', { things: gone })).flat().some(isOther);
    },
    changes(finish = (model) => model) {
      if (conflict && replacing !== saved) throw new Error(t('This model was changed elsewhere since you began.'));
      if (found.ambiguous && kept.length > 0) {
        throw new Error(
          t(
            'Points take each other’s names while commands or formulas change too. Undo one of the two, and save it afterwards.',
          ),
        );
      }
      const unchanged: SiteChange[] = saved ? [{ action: 'expect', section: 'models', id, entry: saved }] : [];
      return [...unchanged, changeOf(finish(merged ?? entry), kept)];
    },
    content: (
      <>
        {merged && (
          <Notice>{t('This model was changed elsewhere since you began. Saving keeps both sets of changes.')}</Notice>
        )}
        {conflict && (
          <Notice tone="warning" title={t('This model was changed elsewhere since you began.')}>
            {renamedElsewhere ? (
              t('Points were renamed there. Discard your changes, and make them again.')
            ) : (
              <Checkbox
                label={t('Replace those changes with mine')}
                checked={replacing === saved}
                onChange={(on) => setReplacing(on ? saved : undefined)}
              />
            )}
          </Notice>
        )}
        {renamed.length > 0 && (
          <Stack>
            <p>
              {t(
                'A ticked point is renamed: its history, tiles, rules and commands follow it, and sinks keep its first name. Untick one that now measures something else.',
              )}
            </p>
            {renamed.map((rename) => (
              <Checkbox
                key={rename.from}
                label={`${rename.from} → ${rename.to}`}
                checked={keeps(rename)}
                onChange={(on) => setChoices(new Map(choices).set(rename.from, on))}
              />
            ))}
            {entry.protocol === 'json' && <p className="muted">{t('Its path keeps the key that the device sends.')}</p>}
          </Stack>
        )}
        <Affected
          things={asPoints(kept.map(({ from }) => from))}
          counts={({ section }) => section === 'queries'}
          titleOf={(name) => t('SQL does not follow a rename. Change {{name}} in', { name })}
        />
        <Affected
          things={gone}
          counts={isOther}
          titleOf={(name) => t('{{name}} is removed, but is used by', { name })}
        />
      </>
    ),
  };
}

interface AffectedProps {
  readonly things: Thing[];
  counts(user: User): boolean;
  titleOf(name: string): string;
}

function Affected({ things, counts, titleOf }: AffectedProps): ReactNode {
  const { data, error, refresh } = useQuery('site.uses', { things }, { on: ['site'], enabled: things.length > 0 });
  if (error) return <ErrorNotice error={error} onRetry={refresh} />;
  return things.map((thing, index) => {
    const users = data?.[index]?.filter(counts) ?? [];
    const name = 'name' in thing ? thing.name : thing.id;
    return (
      users.length > 0 && (
        <Notice key={`${thing.kind} ${name}`} tone="warning" title={titleOf(name)}>
          <UserList users={users} />
        </Notice>
      )
    );
  });
}
