import { msg } from '../base/messages.ts';
import type { StartPlantPart } from './simulator.ts';

/**
 * Only the cooling water reaches its limit by itself, every three minutes. The other alarms follow the user's actions.
 */
const RULES = [
  {
    ...{ id: 'cooling-water-warm', model: 'coolant', point: 'temperature', above: 25.8, deadband: 0.3, delay: '2s' },
    ...{ priority: 'low', message: msg`Cooling water is warm` },
  },
  {
    ...{ id: 'cooling-flow-low', model: 'coolant', point: 'flow', below: 60, deadband: 5, delay: '3s' },
    ...{ priority: 'high', message: msg`Cooling water flow is low` },
  },
  { id: 'feeder-open', model: 'feeder', point: 'position', is: 'open', message: msg`Feeder breaker is open` },
  {
    id: 'feeder-overload',
    model: 'feeder',
    point: 'overload',
    is: true,
    priority: 'high',
    message: msg`Feeder overload`,
  },
  { id: 'feeder-current', model: 'feeder', point: 'current', above: 160, deadband: 5, delay: '5s' },
  { id: 'feeder-voltage', model: 'feeder', point: 'voltage', above: 253, below: 207, deadband: 2, delay: '5s' },
];

export const demoAlarms: StartPlantPart = async () => ({ site: { links: [], alarms: RULES }, stop: async () => {} });
