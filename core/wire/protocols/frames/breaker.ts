import { term } from '../../../base/messages.ts';

/** The built-in breaker, exactly as it would be written in the site file. */
export const breakerModel = {
  id: 'breaker',
  description: term`Circuit breaker with metering`,
  protocol: 'frames',
  framing: { kind: 'length', order: 'little', max: 256, offset: 0, size: 4, adjust: 0, strip: 0 },
  order: 'little',
  header: [
    { name: 'length', type: 'uint32', role: 'length' },
    { name: 'serial', type: 'int64', role: 'device' },
    { name: 'messageId', type: 'int64', role: 'id' },
    { name: 'type', type: 'uint8', role: 'type' },
  ],
  reports: [
    {
      name: 'report',
      type: 1,
      fields: [
        { name: 'voltage', label: term`voltage`, type: 'int32', scale: 0.01, unit: 'V' },
        { name: 'current', label: term`current`, type: 'int32', scale: 0.01, unit: 'A' },
        { name: 'activePower', label: term`active power`, type: 'int32', scale: 0.01, unit: 'W' },
        { name: 'reactivePower', label: term`reactive power`, type: 'int32', scale: 0.01, unit: 'var' },
        { name: 'powerFactor', label: term`power factor`, type: 'int16', scale: 0.01 },
      ],
      reply: { fields: [{ name: 'status', type: 'int32', role: 'status', ok: 8, failed: -1 }] },
    },
  ],
  commands: [
    {
      name: 'switch',
      label: term`switch`,
      description: term`Opens the breaker if it is closed, and closes it if it is open. It does not report its position.`,
      type: 2,
      toggles: true,
      reply: { fields: [{ name: 'status', type: 'int32', role: 'status', ok: 8, optional: true }] },
    },
  ],
};
