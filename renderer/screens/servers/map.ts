// A server's map, as the screen and the hand-over list show it.
import { useMemo } from 'react';
import { type Entry, listAt, textOf } from '../../forms/index.ts';
import {
  call,
  commandLabelIn,
  type ModelView,
  type OutputOf,
  pointLabelIn,
  useDevices,
  useModels,
} from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import type { CsvCell } from '../../ui/index.ts';

export type Server = OutputOf<'servers.list'>[number];

export const KIND_NAMES: Readonly<Record<Server['kind'], string>> = { 'modbus-tcp': 'Modbus TCP', iec104: 'IEC 104' };

/** Fails when someone else has changed the server since it was shown: an address must never move unseen. */
export async function saveMap({ id, entry }: Server, map: readonly Entry[]): Promise<void> {
  const where = { section: 'servers', id } as const;
  await call('site.change', {
    changes: [
      { action: 'expect', ...where, entry },
      { action: 'patch', ...where, settings: { map } },
    ],
  });
}

export function useModelOf(): (device: unknown) => ModelView | undefined {
  const [devices, models] = [useDevices(), useModels()];
  return useMemo(() => {
    const byId = new Map(models?.map((model) => [model.id, model]));
    const byDevice = new Map(devices?.map(({ id, model }) => [id, byId.get(model)]));
    return (device) => byDevice.get(textOf(device));
  }, [devices, models]);
}

/** What a peer can do at this address besides reading. */
export function controlOf(entry: Entry, model: ModelView | undefined): string {
  const command = (key: string): string => commandLabelIn(model, textOf(entry[key]));
  return [
    entry.write !== undefined && t('Writes {{name}}', { name: pointLabelIn(model, textOf(entry.write)) }),
    entry.onCommand !== undefined && t('On: {{name}}', { name: command('onCommand') }),
    entry.offCommand !== undefined && t('Off: {{name}}', { name: command('offCommand') }),
    textOf(entry.select) === 'true' && t('Select before operate'),
  ]
    .filter(Boolean)
    .join('; ');
}

const FIRST_DIGITS: Readonly<Record<string, number>> = { coil: 0, di: 1, ir: 3, hr: 4 };

/** `ir:0` is 300001, as most SCADA systems count. */
function numbered(address: string): string {
  const [, table = '', offset] = /^(coil|di|ir|hr):(\w+)$/.exec(address.trim().toLowerCase()) ?? [];
  return offset ? `${FIRST_DIGITS[table]}${String(Number(offset) + 1).padStart(5, '0')}` : address;
}

/** Type ids: interrogated, spontaneous, and the command without and with time. */
const TYPE_IDS: Readonly<Record<string, readonly [served: string, command?: string]>> = {
  single: ['1, 30', '45, 58'],
  double: ['3, 31', '46, 59'],
  step: ['5, 32', '47, 60'],
  bitstring: ['7, 33'],
  normalized: ['9, 34', '48, 61'],
  scaled: ['11, 35', '49, 62'],
  float: ['13, 36', '50, 63'],
  counter: ['15'],
};

/** For whoever sets up the SCADA above. */
export function handOverList(
  server: Server,
  modelOf: (device: unknown) => ModelView | undefined,
  deviceName: (id: string) => string,
): CsvCell[][] {
  const settings = server.entry;
  const modbus = server.kind === 'modbus-tcp';
  const headings = modbus
    ? [t('Unit id'), t('Register number'), t('Byte order'), t('When stale or bad')]
    : [t('Common address'), t('Type ids, monitored'), t('Type ids, command'), t('Deadband')];
  const rows = listAt(settings, 'map').map((entry) => {
    const model = modelOf(entry.device);
    const [address, type, device] = [textOf(entry.address), textOf(entry.type), textOf(entry.device)];
    const point = model?.points.find(({ name }) => name === textOf(entry.point ?? entry.write));
    const [served, control] = [entry.point !== undefined, controlOf(entry, model)];
    const own = modbus
      ? [
          textOf(settings.station) || t('Any unit id'),
          numbered(address),
          type === 'bool' ? '' : textOf(entry.order ?? settings.order ?? 'ABCD'),
          served ? textOf(entry.invalid) || t('Exception 11') : '',
        ]
      : [
          textOf(settings.commonAddress ?? 1),
          served ? TYPE_IDS[type]?.[0] : '',
          control && TYPE_IDS[type]?.[1],
          textOf(entry.deadband),
        ];
    return [
      ...[address, type, device, deviceName(device), textOf(entry.point), pointLabelIn(model, textOf(entry.point))],
      ...[point?.unit, Number(entry.scale ?? 1), control, ...own],
    ];
  });
  const common = [t('Address'), t('Type'), t('Device'), t('Name'), t('Point'), t('Label'), t('Unit'), t('Scale')];
  return [[...common, t('Remote control'), ...headings], ...rows];
}
