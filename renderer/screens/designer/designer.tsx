import { PencilRuler } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useDevices, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { same } from '../../models/drafts.ts';
import { href, setQuery, useRoute } from '../../shell/index.ts';
import { EmptyState, ErrorNotice, guardUnload, LinkButton, Loading, useUnsavedGuard } from '../../ui/index.ts';
import { BLANK, changeDesign, designOf, FORGOTTEN, UNNAMED, useDesigns } from './designs.ts';
import { Editor } from './editor.tsx';
import { Start } from './start.tsx';
import { fetchSamples } from './trace-samples.ts';

guardUnload(() => [...useDesigns.getState().designs.values()].some(({ draft }) => !same(draft?.entry, draft?.base)));

/** `#/designer` makes a new model, and `#/designer/ID` opens one. `?name=MODEL&capture=LINK` begins a design anew. */
export default function Designer(): ReactNode {
  const { query } = useRoute();
  const begun = useDesigns(({ designs }) => designs.get(UNNAMED)?.draft !== undefined);
  const guard = useUnsavedGuard(begun, t('The design that you have begun is lost.'));
  useEffect(() => {
    const [name, link] = [query.get('name'), query.get('capture')];
    if (name === null) return;
    const capture = link === null ? undefined : { link, listening: true };
    guard.confirm(() => changeDesign(UNNAMED, { ...FORGOTTEN, name, capture }));
    setQuery({ name: undefined, capture: undefined });
  }, [query]);
  return (
    <>
      {guard.dialog}
      <Design />
    </>
  );
}

function Design(): ReactNode {
  const [id = UNNAMED] = useRoute().path;
  const { samples, draft, capture } = useDesigns(({ designs }) => designs.get(id) ?? BLANK);
  const { data: file, error, refresh } = useQuery('site.get', {}, { on: ['site'] });
  const saved = file?.site.models.find((entry) => String(entry.id) === id);
  const opened = saved ?? file?.builtInModels.find((entry) => entry.id === id);
  useSamplesOf(id);
  useEffect(() => {
    // A design with nothing unsaved must not hide what someone else has saved since.
    const kept = designOf(id).draft;
    const untouched = !kept || (kept.base !== undefined && same(kept.entry, kept.base) && !same(kept.base, opened));
    if (opened?.protocol === 'frames' && untouched)
      changeDesign(id, { draft: { entry: opened, base: opened, earlier: [] } });
  }, [id, opened]);

  if (!file) return error ? <ErrorNotice error={error} onRetry={refresh} /> : <Loading />;
  if (draft) return <Editor key={id} {...{ id, draft, samples, saved, file }} />;
  if (id === UNNAMED) return <Start {...{ samples, capture }} />;
  if (opened?.protocol === 'frames') return <Loading />;
  return (
    <EmptyState
      icon={PencilRuler}
      title={t('There is no frames model named {{name}}', { name: id })}
      action={<LinkButton href={href('models')}>{t('Models')}</LinkButton>}
    />
  );
}

/** A model that is opened without samples gets what its devices last sent. */
function useSamplesOf(id: string): void {
  const devices = useDevices()?.filter(({ model }) => model === id) ?? [];
  const link = devices.find(({ online }) => online)?.link ?? devices[0]?.link;
  const ids = JSON.stringify(devices.map((device) => device.id));
  useEffect(() => {
    if (link === undefined || designOf(id).samples.typed !== '') return;
    const wanted = new Set(JSON.parse(ids));
    fetchSamples(link, ({ device }) => wanted.has(device)).then(
      (samples) => designOf(id).samples.typed === '' && changeDesign(id, { samples }),
      // Samples can still be pasted.
      () => {},
    );
  }, [id, link, ids]);
}
