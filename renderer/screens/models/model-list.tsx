import { Boxes, Copy, Library, Plus, SquareFunction, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Entry, EntryField, freeName, listAt, textOf, useEntryForm, without } from '../../forms/index.ts';
import { call, type ModelView, type OutputOf, useDevices, useModels } from '../../gateway/index.ts';
import { compareNames, formatNumber, t } from '../../i18n/index.ts';
import { same, setDraft, useDrafts } from '../../models/drafts.ts';
import { ActionsOfModel, ListActions, otherEditorOf } from '../../models/extensions.tsx';
import { copyOf, LibraryDialog } from '../../models/library.tsx';
import { NewModelDialog } from '../../models/new-model.tsx';
import { Uses } from '../../models/uses.tsx';
import { href, navigate } from '../../shell/index.ts';
import {
  Badge,
  Button,
  type Column,
  Confirm,
  EmptyState,
  FormDialog,
  Loading,
  Menu,
  PageHeader,
  SearchField,
  Table,
  Toolbar,
} from '../../ui/index.ts';
import styles from './models.module.css';

interface Listed {
  readonly id: string;
  readonly entry: Entry;
  readonly builtIn: boolean;
  /** Undefined for one that was never saved. */
  readonly view: ModelView | undefined;
}

export const fitsTable = ({ mode, protocol }: ModelView): boolean =>
  (mode === 'polled' && protocol !== 'frames') || protocol === 'json' || mode === 'computed' || mode === 'session';

function editorOf(model: Listed): string | undefined {
  return !model.view || fitsTable(model.view) ? href(['models', model.id]) : otherEditorOf(model);
}

export function ModelList({ file }: { file: OutputOf<'site.get'> }): ReactNode {
  const views = useModels();
  const devices = useDevices() ?? [];
  const { drafts } = useDrafts();
  const [search, setSearch] = useState('');
  const [asked, setAsked] = useState<
    { to: 'add' } | { to: 'browse' } | { to: 'duplicate' | 'remove'; model: Listed }
  >();
  const close = (): void => setAsked(undefined);

  const entries = [...file.builtInModels, ...[...drafts.values()].map(({ entry }) => entry), ...file.site.models];
  const all = [...new Map(entries.map((entry) => [String(entry.id), entry]))]
    .map(([id, entry]): Listed => {
      return { id, entry, builtIn: file.builtInModels.includes(entry), view: views?.find((view) => view.id === id) };
    })
    // The file's answer can come before the views', and a saved model must not pass for a draft meanwhile.
    .filter(({ id, view, builtIn }) => view || !(builtIn || file.site.models.some((saved) => String(saved.id) === id)))
    .sort((a, b) => compareNames(a.id, b.id));
  const ids = all.map(({ id }) => id);
  const rows = all.filter(({ id, entry }) =>
    textOf([id, entry.protocol, entry.description]).toLowerCase().includes(search.trim().toLowerCase()),
  );
  const uses = new Map<string, number>();
  for (const { model } of devices) uses.set(model, (uses.get(model) ?? 0) + 1);
  const unsaved = (id: string): boolean => !same(drafts.get(id)?.entry, drafts.get(id)?.base);
  const count = (key: 'points' | 'commands', title: string): Column<Listed> => ({
    ...{ id: key, title, width: 6, align: 'end' },
    cell: ({ view, entry }) => formatNumber((view?.[key] ?? listAt(entry, key)).length),
  });

  const columns: Column<Listed>[] = [
    {
      id: 'id',
      title: t('Model'),
      width: 11,
      grow: 1,
      cell: (model) => (
        <>
          {editorOf(model) ? <a href={editorOf(model)}>{model.id}</a> : model.id}{' '}
          {model.builtIn && <Badge>{t('Built in')}</Badge>}
          {unsaved(model.id) && <Badge tone="info">{t('Not saved')}</Badge>}
        </>
      ),
    },
    { id: 'protocol', title: t('Protocol'), width: 7, cell: ({ entry }) => textOf(entry.protocol) },
    {
      id: 'description',
      title: t('Description'),
      width: 8,
      grow: 3,
      cell: ({ entry }) => <span title={textOf(entry.description)}>{textOf(entry.description)}</span>,
    },
    count('points', t('Points')),
    count('commands', t('Commands')),
    { id: 'devices', title: t('Devices'), width: 6, align: 'end', cell: ({ id }) => formatNumber(uses.get(id) ?? 0) },
    {
      id: 'actions',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 16,
      align: 'end',
      cell: (model) => (
        <div className={styles.actions}>
          {model.view && <ActionsOfModel entry={model.entry} builtIn={model.builtIn} />}
          <Menu
            label={t('More for {{name}}', { name: model.id })}
            items={[
              ...(model.entry.protocol === 'frames'
                ? [
                    {
                      label: t('Formulas and parameters'),
                      icon: SquareFunction,
                      onSelect: () => navigate(href(['models', model.id])),
                    },
                  ]
                : []),
              {
                label: t('Duplicate'),
                icon: Copy,
                disabled: !model.view,
                onSelect: () => setAsked({ to: 'duplicate', model }),
              },
              {
                label: t('Remove'),
                icon: Trash2,
                danger: true,
                disabled: model.builtIn,
                onSelect: () => setAsked({ to: 'remove', model }),
              },
            ]}
          />
        </div>
      ),
    },
  ];

  return (
    <>
      <PageHeader
        title={t('Models')}
        actions={
          <>
            <ListActions />
            <Button icon={Library} onClick={() => setAsked({ to: 'browse' })}>
              {t('From the library…')}
            </Button>
            <Button variant="primary" icon={Plus} onClick={() => setAsked({ to: 'add' })}>
              {t('New model')}
            </Button>
          </>
        }
      />
      <Toolbar>
        <SearchField label={t('Search models')} value={search} onChange={setSearch} />
        <span className="muted">{t('A model is a kind of device: its protocol, points and commands.')}</span>
      </Toolbar>
      <Table
        label={t('Models')}
        columns={columns}
        rows={rows}
        rowKey={({ id }) => id}
        rowHeight={2.5}
        onOpen={(model) => {
          const editor = editorOf(model);
          if (editor) navigate(editor);
        }}
        empty={views ? <EmptyState icon={Boxes} title={t('No model matches')} /> : <Loading />}
      />
      {asked?.to === 'add' && <NewModelDialog taken={ids} onClose={close} />}
      {asked?.to === 'browse' && (
        <LibraryDialog
          actions={[
            {
              label: t('Add the model only'),
              run: (entry) =>
                call('site.change', { changes: [{ action: 'add', section: 'models', entry: copyOf(entry, ids) }] }),
            },
            { label: t('Connect such a device'), run: ({ id }) => navigate(href('connect', { library: id })) },
          ]}
          onClose={close}
        />
      )}
      {asked?.to === 'duplicate' && <DuplicateDialog model={asked.model} taken={ids} onClose={close} />}
      {asked?.to === 'remove' && (
        <RemoveDialog
          model={asked.model}
          users={[...file.site.devices, ...file.site.links].filter(
            ({ model, accept }) => textOf(model ?? accept) === asked.model.id,
          )}
          onClose={close}
        />
      )}
    </>
  );
}

function DuplicateDialog({ model, taken, onClose }: { model: Listed; taken: string[]; onClose(): void }): ReactNode {
  const start = { ...without(model.entry, 'storedAs'), id: freeName(model.id, taken) };
  const form = useEntryForm({ section: 'models', start, shown: ['id'] });
  return (
    <FormDialog
      title={t('Duplicate {{name}}', { name: model.id })}
      submitLabel={t('Duplicate')}
      onSubmit={() => form.save()}
      onClose={onClose}
    >
      <EntryField {...form.fields} setting="id" label={t('Name of the copy')} />
    </FormDialog>
  );
}

function RemoveDialog({ model, users, onClose }: { model: Listed; users: Entry[]; onClose(): void }): ReactNode {
  const { id, view } = model;
  return (
    <Confirm
      danger
      title={t('Remove the model {{name}}?', { name: id })}
      confirmLabel={t('Remove {{name}}', { name: id })}
      disabled={users.length > 0}
      onClose={onClose}
      onConfirm={async () => {
        if (view) await call('site.change', { changes: [{ action: 'remove', section: 'models', id }] });
        setDraft(id, undefined);
      }}
    >
      <Uses things={[{ kind: 'model', id }]} />
      {users.length > 0 && <p>{t('Remove or change its devices and links first.')}</p>}
    </Confirm>
  );
}
