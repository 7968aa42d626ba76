import type { Entry } from '../forms/entry.ts';
import type { Schema } from '../forms/schema.ts';
import type { Schemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';

export function kindName(kind: string): string {
  const names: Record<string, string> = {
    'tcp-server': t('TCP, devices dial in'),
    'tcp-client': t('TCP, the gateway dials out'),
    serial: t('Serial line'),
    websocket: 'WebSocket',
    opcua: 'OPC UA',
  };
  return names[kind] ?? kind.toUpperCase();
}

export const THIS_PC = '127.0.0.1';

export interface LinkSort {
  readonly title: string;
  /** A new link of this sort, without its id. */
  readonly entry: Entry;
}

/** Ports and addresses have no default. These are suggestions, and are written into the entry. */
export function linkSorts() {
  const listening = (kind: string, port: number): Entry => ({ kind, host: THIS_PC, port });
  return {
    tcp: { title: kindName('tcp-server'), entry: listening('tcp-server', 7001) },
    dial: { title: kindName('tcp-client'), entry: { kind: 'tcp-client', port: 502 } },
    serial: { title: kindName('serial'), entry: { kind: 'serial' } },
    dtu: { title: t('DTUs that dial in'), entry: { ...listening('tcp-server', 7002), dtu: {} } },
    udp: { title: t('UDP, devices send to this PC'), entry: listening('udp', 7003) },
    'udp-dial': { title: t('UDP, the gateway asks'), entry: { kind: 'udp', dial: true, port: 9600 } },
    http: { title: 'HTTP', entry: listening('http', 7004) },
    'http-dial': { title: t('HTTP, the gateway asks'), entry: { kind: 'http', url: 'http://' } },
    websocket: { title: t('WebSocket, devices dial in'), entry: listening('websocket', 7005) },
    'websocket-dial': { title: t('WebSocket, the gateway dials out'), entry: { kind: 'websocket', url: 'ws://' } },
    mqtt: { title: t('MQTT, your broker'), entry: { kind: 'mqtt', url: 'mqtt://127.0.0.1:1883', topic: 'plant/+/up' } },
    opcua: { title: kindName('opcua'), entry: { kind: 'opcua', url: 'opc.tcp://' } },
    broker: { title: t('MQTT, the built-in broker'), entry: listening('mqtt', 1883) },
  } satisfies Record<string, LinkSort>;
}

export type SortName = keyof ReturnType<typeof linkSorts>;

export const hasUrl = (link: Entry): boolean => 'url' in link;
/** Its devices are read by the requests of a json model. */
export const pollsUrl = (link: Entry): boolean => link.kind === 'http' && hasUrl(link);
export const hasDtus = (link: Entry): boolean => link.dtu !== undefined;

export const linkSchema = (schemas: Schemas | undefined, link: Entry): Schema | undefined =>
  (hasUrl(link) ? schemas?.diallingLinks[String(link.kind)] : undefined) ?? schemas?.links[String(link.kind)];

export function listens(link: Entry): boolean {
  return !(hasUrl(link) || link.kind === 'serial' || link.kind === 'tcp-client' || String(link.dial) === 'true');
}

/** The `dtu` setting, which may also be written as `true` or as the name of a preset. */
export function dtuSettingsOf({ dtu }: Entry): Entry {
  if (typeof dtu === 'string') return { preset: dtu };
  return typeof dtu === 'object' && dtu !== null ? (dtu as Entry) : {};
}
