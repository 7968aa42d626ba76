import type { ReactNode } from 'react';
import { useRoute } from '../../shell/index.ts';
import { EventList } from './event-list.tsx';
import { Report } from './report.tsx';

export default function Sequence(): ReactNode {
  const { path, query } = useRoute();
  const [at, device, point] = [query.get('at'), query.get('device'), query.get('point')];
  return path[0] === 'report' && at && device && point && !Number.isNaN(Date.parse(at)) ? (
    <Report key={at + device + point} at={at} device={device} point={point} />
  ) : (
    <EventList />
  );
}
