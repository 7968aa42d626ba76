import { Cable, Cpu, Database, FlaskConical, Send, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Health, useConnected, useHealth, useNow } from '../gateway/index.ts';
import { formatBytes, formatDateTime, formatNumber, t } from '../i18n/index.ts';
import { href } from '../routing/router.ts';
import { Spacer } from '../ui/index.ts';
import { Slot, useScreens } from './screens.tsx';
import styles from './shell.module.css';
import { StatusItem } from './status-item.tsx';

export function StatusBar(): ReactNode {
  const connected = useConnected();
  return (
    <footer className={styles.status}>
      {connected ? (
        <Figures />
      ) : (
        <StatusItem icon={Unplug}>{t('The state of devices, links and storage is unknown')}</StatusItem>
      )}
      <Slot name="statusItem" />
      <Spacer />
      <Site />
      <Clock />
    </footer>
  );
}

function Figures(): ReactNode {
  const health = useHealth();
  const storage = useScreens().some(({ route }) => route === 'storage') ? href('storage') : undefined;
  if (!health) return null;
  const { total, online } = health.devices;
  const down = health.links.filter(({ state }) => state === 'failed' || state === 'connecting').length;
  const up = health.links.filter(({ state }) => state === 'listening' || state === 'connected').length;
  return (
    <>
      <StatusItem
        icon={Cpu}
        tone={online < total ? 'warning' : undefined}
        href={href('devices', { show: online < total ? 'offline' : undefined })}
      >
        {t('{{online}} of {{total}} devices online', { online: formatNumber(online), total: formatNumber(total) })}
      </StatusItem>
      <StatusItem icon={Cable} tone={down > 0 ? 'warning' : undefined} href={href('connections')}>
        {down > 0 ? t('{{count, number}} links down', { count: down }) : t('{{count, number}} links up', { count: up })}
      </StatusItem>
      <Storage storage={health.storage} to={storage} />
      <Backlog sinks={health.sinks} to={storage} />
    </>
  );
}

function Storage({ storage, to }: { storage: Health['storage']; to: string | undefined }): ReactNode {
  const { state, detail, bytes, freeBytes, waiting } = storage;
  if (state === 'failed')
    return (
      <StatusItem tone="danger" title={detail} href={to}>
        {t('Storage has failed')}
      </StatusItem>
    );
  if (state === 'behind')
    return (
      <StatusItem tone="warning" title={detail} href={to}>
        {t('Storage is {{count, number}} rows behind', { count: waiting })}
      </StatusItem>
    );
  return (
    <StatusItem icon={Database} href={to}>
      {t('{{used}} stored, {{free}} free', { used: formatBytes(bytes), free: formatBytes(freeBytes) })}
    </StatusItem>
  );
}

function Backlog({ sinks, to }: { sinks: Health['sinks']; to: string | undefined }): ReactNode {
  if (sinks.length === 0) return null;
  const failed = sinks.filter(({ state }) => state === 'failed');
  const count = Math.max(...sinks.map(({ backlog }) => backlog));
  return (
    <StatusItem
      icon={Send}
      tone={failed.length > 0 ? 'warning' : undefined}
      href={to}
      title={failed.map(({ id, detail }) => `${id}: ${detail}`).join('\n')}
    >
      {failed.length > 0
        ? t('Sink down, backlog {{count, number}}', { count })
        : t('Backlog {{count, number}}', { count })}
    </StatusItem>
  );
}

function Site(): ReactNode {
  const name = useHealth(({ site }) => site.name);
  const simulated = useHealth(({ site }) => site.simulated);
  if (simulated)
    return (
      <StatusItem icon={FlaskConical} tone="info">
        {t('Simulated plant')}
      </StatusItem>
    );
  return name && <StatusItem>{name}</StatusItem>;
}

function Clock(): ReactNode {
  return <StatusItem title={t("The gateway's clock")}>{formatDateTime(useNow())}</StatusItem>;
}
