import { lazy, type ReactNode, useRef } from 'react';
import { useCan } from '../../gateway/index.ts';
import { href, useRoute } from '../../shell/index.ts';
import { DeviceList } from './device-list.tsx';
import { DevicePage } from './device-page.tsx';

const DeviceGrid = lazy(() => import('./grid/device-grid.tsx'));

export default function Devices(): ReactNode {
  const {
    path: [id],
    query,
  } = useRoute();
  // The way back from a device leads to the same filter and the same row.
  const before = useRef<{ list: string; device?: string }>({ list: href('devices') });
  const canEdit = useCan('engineer');
  if (id === undefined && query.has('edit') && canEdit) return <DeviceGrid query={query} />;
  if (id === undefined) before.current.list = href('devices', Object.fromEntries(query));
  else before.current.device = id;
  return id === undefined ? (
    <DeviceList query={query} lastOpened={before.current.device} />
  ) : (
    <DevicePage key={id} id={id} listHref={before.current.list} />
  );
}
