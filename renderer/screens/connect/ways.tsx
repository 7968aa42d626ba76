import {
  Antenna,
  Cable,
  Cloud,
  Cpu,
  EthernetPort,
  Gauge,
  Globe,
  Library,
  ListTree,
  type LucideIcon,
  Network,
  Plug,
  Send,
  Server,
  Zap,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { linkSorts, type SortName } from '../../links/link-form.ts';
import { LibraryDialog } from '../../models/library.tsx';
import { Button, PageBody, Select } from '../../ui/index.ts';
import styles from './connect.module.css';
import { planOfLibrary } from './library-plan.ts';
import { idsOf, newPlan, type Plan, planOn, REPORTS, type SiteData } from './plan.ts';

type Way = readonly [id: string, icon: LucideIcon, title: string, meaning: string, sort: SortName, protocol: string];

function ways(): Way[] {
  return [
    ['bus', Cable, t('Serial line'), t('Modbus RTU on RS-485 or RS-232, wired to this PC.'), 'serial', 'modbus-rtu'],
    [
      'panel',
      EthernetPort,
      t('Network device'),
      t('Modbus TCP, or a serial server, at an IP address.'),
      'dial',
      'modbus-tcp',
    ],
    ['cellular', Antenna, 'DTU', t('A cellular modem that dials in, with devices behind it.'), 'dtu', 'modbus-rtu'],
    ['plc', Cpu, 'PLC', t('Siemens, Omron, Rockwell or Mitsubishi, on Ethernet.'), 'dial', 's7'],
    ['ua', ListTree, 'OPC UA', t('A controller or a server that lists its own variables.'), 'opcua', 'opcua'],
    ['web', Globe, t('Web address'), t('It answers a URL with JSON or a bare value.'), 'http-dial', REPORTS],
    ['rtu', Zap, 'IEC 104', t('A protection relay or an RTU in a substation.'), 'dial', 'iec104'],
    ['meters', Gauge, 'DL/T 645', t('Electricity meters on RS-485, wired to this PC.'), 'serial', 'dlt645'],
    ['tcp', Network, 'TCP', t('It dials in and sends frames or lines of JSON.'), 'tcp', REPORTS],
    ['udp', Send, 'UDP', t('It sends datagrams to this PC.'), 'udp', REPORTS],
    ['http', Globe, 'HTTP', t('It posts each report to this PC.'), 'http', REPORTS],
    ['websocket', Plug, 'WebSocket', t('It keeps a connection open, and can take commands.'), 'websocket', REPORTS],
    ['mqtt', Cloud, t('MQTT, your broker'), t('It publishes to a broker that you already have.'), 'mqtt', REPORTS],
    ['broker', Server, t('MQTT, the built-in broker'), t('It publishes straight to this PC.'), 'broker', REPORTS],
  ];
}

function unknownWays(): Way[] {
  return [
    ['box', Network, t('Unknown, dials in'), t('Listen on a TCP port, and design its frames.'), 'tcp', REPORTS],
    ['box', Cable, t('Unknown, on a serial line'), t('Listen or ask, and design its frames.'), 'serial', REPORTS],
    ['box', EthernetPort, t('Unknown, at an IP address'), t('Listen or ask, and design its frames.'), 'dial', REPORTS],
  ];
}

const PORTS: Readonly<Record<string, number>> = { s7: 102, iec104: 2404 };
/** As such meters leave the factory. */
const LINES: Readonly<Record<string, object>> = { dlt645: { baud: 2400, parity: 'even' } };

export function Ways({ site, onChoose }: { site: SiteData; onChoose(plan: Plan): void }): ReactNode {
  const [chosen, setChosen] = useState<string>();
  const [browsing, setBrowsing] = useState(false);
  const existing = site.links.find(({ id }) => String(id) === chosen) ?? site.links[0];
  const cards = (polled: boolean): ReactNode => (
    <div className={styles.ways}>
      {ways()
        .filter(([, , , , sort, protocol]) => polled === (protocol !== REPORTS || sort === 'http-dial'))
        .map(([id, Icon, title, meaning, sort, protocol]) => {
          const link = {
            ...linkSorts()[sort].entry,
            ...LINES[protocol],
            ...(protocol in PORTS && { port: PORTS[protocol] }),
          };
          return (
            <button
              key={id}
              type="button"
              className={styles.way}
              onClick={() => onChoose(newPlan(site, link, protocol, id))}
            >
              <Icon />
              <strong>{title}</strong>
              <span className="muted">{meaning}</span>
            </button>
          );
        })}
    </div>
  );
  return (
    <PageBody className={styles.choice}>
      {existing && (
        <>
          <h2>{t('It is on a link that is set up already')}</h2>
          <div className={styles.inline}>
            <Select
              hideLabel
              label={t('Link')}
              value={String(existing.id)}
              options={idsOf(site.links)}
              onChange={setChosen}
            />
            <Button onClick={() => onChoose(planOn(site, existing))}>{t('Add a device to this link')}</Button>
          </div>
        </>
      )}
      <h2>{t('A known model, or an unknown protocol')}</h2>
      <div className={styles.ways}>
        <button type="button" className={styles.way} onClick={() => setBrowsing(true)}>
          <Library />
          <strong>{t('Library of models')}</strong>
          <span className="muted">{t('Common meters, scales, switches and trackers.')}</span>
        </button>
        {unknownWays().map(([id, Icon, title, meaning, sort, protocol]) => (
          <button
            key={sort}
            type="button"
            className={styles.way}
            onClick={() => onChoose({ ...newPlan(site, linkSorts()[sort].entry, protocol, id), unknown: true })}
          >
            <Icon />
            <strong>{title}</strong>
            <span className="muted">{meaning}</span>
          </button>
        ))}
      </div>
      {browsing && (
        <LibraryDialog
          actions={[{ label: t('Connect such a device'), run: (entry) => onChoose(planOfLibrary(site, entry)) }]}
          onClose={() => setBrowsing(false)}
        />
      )}
      <h2>{t('The gateway asks the device for its values')}</h2>
      {cards(true)}
      <h2>{t('The device reports by itself')}</h2>
      {cards(false)}
    </PageBody>
  );
}
