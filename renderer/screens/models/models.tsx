import { Boxes } from 'lucide-react';
import type { ReactNode } from 'react';
import { useModel, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { same, useDrafts } from '../../models/drafts.ts';
import { href, useRoute } from '../../shell/index.ts';
import { EmptyState, ErrorNotice, guardUnload, LinkButton, Loading } from '../../ui/index.ts';
import { ModelEditor } from './model-editor.tsx';
import { fitsTable, ModelList } from './model-list.tsx';

guardUnload(() => [...useDrafts.getState().drafts.values()].some(({ entry, base }) => !same(entry, base)));

/** `#/models` is the list, and `#/models/ID` the editor. */
export default function Models(): ReactNode {
  const [id] = useRoute().path;
  const { data, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const kept = useDrafts(({ drafts }) => drafts.get(id ?? ''));
  const view = useModel(id);
  if (!data) return error ? <ErrorNotice error={error} onRetry={refresh} /> : <Loading />;
  if (id === undefined) return <ModelList file={data} />;

  const saved = data.site.models.find((entry) => String(entry.id) === id);
  if (kept) return <ModelEditor key={id} {...{ id, saved }} draft={kept} />;
  if (saved && !view) return <Loading />;
  const builtIn = data.builtInModels.find((entry) => entry.id === id);
  // Saving a built-in model puts it in the site file.
  if (!saved && builtIn)
    return <ModelEditor key={id} {...{ id, saved }} draft={{ entry: builtIn, base: undefined, earlier: [] }} />;
  if (saved && view && (fitsTable(view) || view.protocol === 'frames'))
    return <ModelEditor key={id} {...{ id, saved }} draft={{ entry: saved, base: saved, earlier: [] }} />;
  return (
    <EmptyState
      icon={Boxes}
      title={t('There is no polled or JSON model named {{name}}', { name: id })}
      action={<LinkButton href={href('models')}>{t('Models')}</LinkButton>}
    />
  );
}
