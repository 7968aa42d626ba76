// The answer to "is anything wrong?", part by part.
import { Bell, Cable, Cpu, Database, type LucideIcon, Power, Send } from 'lucide-react';
import { type AlarmList, worstOf } from '../../alarms/current.ts';
import { TONES, titleOf } from '../../alarms/words.tsx';
import type { DeviceSummary, Health } from '../../gateway/index.ts';
import { formatBytes, formatNumber, t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';

export interface Check {
  readonly title: string;
  readonly icon: LucideIcon;
  readonly to: string;
  /** Set when something is wrong. */
  readonly tone?: 'info' | 'warning' | 'danger' | undefined;
  readonly figure: string;
  readonly detail: string;
}

type Finding = Pick<Check, 'tone' | 'figure' | 'detail'>;

const named = (parts: readonly { id: string; name?: string | undefined }[]): string =>
  parts
    .slice(0, 8)
    .map(({ id, name }) => name ?? id)
    .join(', ');

function ofAlarms({ alarms, counts }: AlarmList): Finding {
  const worst = worstOf(alarms);
  if (!worst) {
    const detail =
      counts.shelved > 0 ? t('{{count, number}} shelved', { count: counts.shelved }) : t('Nothing to acknowledge');
    return { figure: t('None active'), detail };
  }
  return {
    tone: TONES[worst.priority],
    figure:
      counts.active > 0
        ? t('{{count, number}} active', { count: counts.active })
        : t('{{count, number}} unacknowledged', { count: counts.unacknowledged }),
    detail: titleOf(worst),
  };
}

function ofDevices(health: Health, devices: readonly DeviceSummary[]): Finding {
  const { total, online } = health.devices;
  if (online === total)
    return {
      figure: t('{{count, number}} online', { count: online }),
      detail: total > 0 ? t('None offline') : t('None yet'),
    };
  return {
    tone: 'warning',
    figure: t('{{offline}} of {{total}} offline', {
      offline: formatNumber(total - online),
      total: formatNumber(total),
    }),
    detail: named(devices.filter((device) => !device.online)),
  };
}

function ofCommands({ doubts }: Health, devices: readonly DeviceSummary[]): Finding {
  if (!doubts) return { figure: t('None in doubt'), detail: t('Nothing to settle') };
  return {
    tone: 'danger',
    figure: t('{{count, number}} in doubt', { count: doubts.count }),
    detail: named(devices.filter(({ id }) => doubts.devices.includes(id))),
  };
}

function ofLinks({ links }: Health): Finding {
  const down = links.filter(({ state }) => state === 'failed' || state === 'connecting');
  const stopped = links.filter(({ state }) => state === 'stopped').length;
  if (down.length > 0) {
    const figure = t('{{down}} of {{total}} down', {
      down: formatNumber(down.length),
      total: formatNumber(links.length),
    });
    return { tone: 'danger', figure, detail: named(down) };
  }
  return {
    figure: t('{{count, number}} up', { count: links.length - stopped }),
    detail:
      stopped > 0
        ? t('{{count, number}} turned off', { count: stopped })
        : links.length > 0
          ? t('None down')
          : t('None yet'),
  };
}

function ofStorage({ storage }: Health, { alarms }: AlarmList): Finding {
  const detail = t('{{free}} free', { free: formatBytes(storage.freeBytes) });
  const alarm = alarms.find(({ kind }) => /^(disk|history)-/.test(kind));
  if (storage.state === 'failed')
    return { tone: 'danger', figure: t('Not recording'), detail: storage.detail ?? detail };
  if (storage.state === 'behind') return { tone: 'warning', figure: t('Falling behind'), detail };
  return { tone: alarm && 'warning', figure: t('Recording'), detail: alarm ? titleOf(alarm) : detail };
}

function ofSinks({ sinks }: Health, { alarms }: AlarmList): Finding {
  if (sinks.length === 0) return { figure: t('None set up'), detail: t('Readings stay on this PC') };
  const down = sinks.filter(({ state }) => state === 'failed' || state === 'connecting');
  const backlog = t('Backlog {{count, number}}', { count: Math.max(...sinks.map((sink) => sink.backlog)) });
  if (down.length > 0) {
    const figure = t('{{down}} of {{total}} down', {
      down: formatNumber(down.length),
      total: formatNumber(sinks.length),
    });
    return { tone: 'warning', figure, detail: `${named(down)} · ${backlog}` };
  }
  if (alarms.some(({ kind, active }) => kind === 'sink-behind' && active))
    return { tone: 'warning', figure: t('Falling behind'), detail: backlog };
  return {
    figure: t('{{count, number}} delivering', { count: sinks.filter(({ state }) => state === 'ok').length }),
    detail: backlog,
  };
}

/** Without `known`, every part says that it is unknown. */
export function checksOf(known?: { health: Health; alarms: AlarmList; devices: readonly DeviceSummary[] }): Check[] {
  const unknown = { figure: t('Unknown'), detail: '—' };
  const devices: Finding = known ? ofDevices(known.health, known.devices) : unknown;
  return [
    { title: t('Alarms'), icon: Bell, to: href('alarms'), ...(known ? ofAlarms(known.alarms) : unknown) },
    { title: t('Devices'), icon: Cpu, to: href('devices', { show: devices.tone && 'offline' }), ...devices },
    {
      title: t('Commands'),
      icon: Power,
      to: href(['devices', ...(known?.health.doubts?.devices.slice(0, 1) ?? [])]),
      ...(known ? ofCommands(known.health, known.devices) : unknown),
    },
    { title: t('Links'), icon: Cable, to: href('connections'), ...(known ? ofLinks(known.health) : unknown) },
    {
      title: t('Storage'),
      icon: Database,
      to: href('storage'),
      ...(known ? ofStorage(known.health, known.alarms) : unknown),
    },
    { title: t('Sinks'), icon: Send, to: href('storage'), ...(known ? ofSinks(known.health, known.alarms) : unknown) },
  ];
}
