import { Pencil, Plus, Ruler, SlidersHorizontal, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { PRIORITIES } from '../../alarms/current.ts';
import { builtInTitles, PriorityBadge } from '../../alarms/words.tsx';
import {
  call,
  type ModelView,
  pointLabelIn,
  useCan,
  useDeviceName,
  useLinkName,
  useModels,
  useSchemas,
} from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import {
  Button,
  type Column,
  Confirm,
  EmptyState,
  ErrorNotice,
  IconButton,
  Loading,
  SearchField,
  Spacer,
  Table,
  Toolbar,
} from '../../ui/index.ts';
import { isEnabled, type Rule, SIGNS, scopeInWords, typedIn, useRules } from './rule.ts';
import { RuleDialog } from './rule-dialog.tsx';
import { TuningDialog } from './tuning-dialog.tsx';

function conditionOf(rule: Rule, models: readonly ModelView[] | undefined): string {
  if ('when' in rule) return (builtInTitles() as Record<string, string>)[typedIn(rule, 'when')] ?? '';
  const tests = Object.entries(SIGNS).flatMap(([key, sign]) => (key in rule ? `${sign} ${rule[key]}` : []));
  const model = models?.find(({ id }) => id === rule.model);
  const condition = `${pointLabelIn(model, typedIn(rule, 'point'))} ${tests.join(` ${t('or')} `)}`;
  return /^true$/i.test(typedIn(rule, 'uncommanded'))
    ? t('{{condition}}, without a command', { condition })
    : condition;
}

function PriorityOf({ rule }: { rule: Rule }): ReactNode {
  const usual = useSchemas()?.['when' in rule ? 'tuningRules' : 'pointRules'].priority?.default;
  const priority = PRIORITIES.find((one) => one === (rule.priority ?? usual));
  if (isEnabled(rule) && priority) return <PriorityBadge calm priority={priority} />;
  return <span className="muted">{isEnabled(rule) ? t('As usual') : t('Turned off')}</span>;
}

export function Rules(): ReactNode {
  const { rules, error } = useRules();
  const canEdit = useCan('engineer');
  const [search, setSearch] = useState('');
  const [editing, setEditing] = useState<Rule>();
  const [removing, setRemoving] = useState<string>();
  const Editor = editing && 'when' in editing ? TuningDialog : RuleDialog;
  const [models, deviceName, linkName] = [useModels(), useDeviceName(), useLinkName()];
  const scope = (rule: Rule): string => scopeInWords(rule, deviceName, linkName);
  const matches = (rule: Rule): boolean =>
    JSON.stringify([Object.values(rule), conditionOf(rule, models), scope(rule)])
      .toLowerCase()
      .includes(search.toLowerCase());
  const columns: Column<Rule>[] = [
    { id: 'id', title: t('Rule'), width: 9, grow: 2, cell: (rule) => typedIn(rule, 'id') },
    { id: 'condition', title: t('Condition'), width: 11, grow: 3, cell: (rule) => conditionOf(rule, models) },
    { id: 'model', title: t('Model'), width: 6, grow: 1, cell: (rule) => typedIn(rule, 'model') },
    { id: 'scope', title: t('Applies to'), width: 7, grow: 1, cell: scope },
    { id: 'delay', title: t('Delay'), width: 4.5, cell: (rule) => typedIn(rule, 'delay') },
    { id: 'priority', title: t('Priority'), width: 6.5, cell: (rule) => <PriorityOf rule={rule} /> },
    { id: 'message', title: t('Message'), width: 10, grow: 3, cell: (rule) => typedIn(rule, 'message') },
  ];
  const buttons: Column<Rule> = {
    id: 'actions',
    title: <span className="visually-hidden">{t('Actions')}</span>,
    width: 5,
    align: 'end',
    cell(rule) {
      const id = typedIn(rule, 'id');
      return (
        <>
          <IconButton small icon={Pencil} label={t('Edit rule {{id}}', { id })} onClick={() => setEditing(rule)} />
          <IconButton small icon={Trash2} label={t('Remove rule {{id}}', { id })} onClick={() => setRemoving(id)} />
        </>
      );
    },
  };
  return (
    <>
      <Toolbar>
        <SearchField label={t('Search rules')} value={search} onChange={setSearch} />
        <Spacer />
        {canEdit && (
          <>
            <Button icon={SlidersHorizontal} onClick={() => setEditing({ when: 'offline' })}>
              {t('Tune a built-in alarm')}
            </Button>
            <Button variant="primary" icon={Plus} onClick={() => setEditing({})}>
              {t('Add a limit')}
            </Button>
          </>
        )}
      </Toolbar>
      <ErrorNotice error={error} />
      <Table
        label={t('Rules')}
        rows={rules?.filter(matches) ?? []}
        rowKey={(rule) => typedIn(rule, 'id')}
        columns={canEdit ? [...columns, buttons] : columns}
        onOpen={canEdit ? (rule) => setEditing(rule) : undefined}
        empty={
          rules ? (
            <EmptyState icon={Ruler} title={t('No rules')}>
              {t('Offline devices, dead links and storage need none. Add a limit to watch a value or a state.')}
            </EmptyState>
          ) : (
            <Loading />
          )
        }
      />
      {editing && <Editor rule={editing} rules={rules ?? []} onClose={() => setEditing(undefined)} />}
      {removing !== undefined && (
        <Confirm
          danger
          title={t('Remove this rule?')}
          confirmLabel={t('Remove rule {{id}}', { id: removing })}
          onClose={() => setRemoving(undefined)}
          onConfirm={() => call('site.change', { changes: [{ action: 'remove', section: 'alarms', id: removing }] })}
        >
          <p>{t('Its active alarms are cleared. The journal keeps what it has.')}</p>
        </Confirm>
      )}
    </>
  );
}
