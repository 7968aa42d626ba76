import { term } from '../../base/messages.ts';
import type { Board, Subject } from './board.ts';

const value = (device: string, point: string): Subject => ({ kind: 'value', device, point });
const trend = (title: string, model: string, point: string, devices: string[]): Subject => ({
  ...{ kind: 'trend', title, period: 2 * 60_000 },
  pens: [{ model, point, by: 'device', devices }],
});

const SUBJECTS: readonly Subject[] = [
  trend(term`Feeder currents`, 'feeder', 'current', ['feeder-1', 'feeder-2', 'feeder-3']),
  { kind: 'switch', device: 'feeder-1' },
  { kind: 'switch', device: 'feeder-2' },
  value('feeder-1', 'activePower'),
  value('feeder-2', 'activePower'),
  { kind: 'switch', device: 'cooling-pump' },
  value('cooling-pump', 'flow'),
  value('cooling-pump', 'pressure'),
  value('cooling-pump', 'temperature'),
  value('probe-8', 'humidity'),
  trend(term`Workshop load`, 'breaker', 'activePower', ['1001', '1002', '1003']),
  { kind: 'switch', device: '1001' },
  value('1001', 'current'),
  value('1002', 'current'),
  value('1003', 'voltage'),
];

/** What the simulated plant shows until someone changes it. */
export const DEMO_BOARD: Board = {
  groupBy: 'room',
  pins: SUBJECTS.map((subject, index) => ({ id: `demo-${index}`, subject })),
};
