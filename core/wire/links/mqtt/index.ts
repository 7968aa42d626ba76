import { plainUrl } from '../credentials.ts';
import type { LinkKind } from '../link.ts';
import { formatEndpoint } from '../network-errors.ts';
import { serveBroker } from './broker.ts';
import { dialBroker } from './client.ts';
import { type BrokerSettings, type ClientSettings, settings } from './settings.ts';

export const mqtt: LinkKind<ClientSettings | BrokerSettings> = {
  kind: 'mqtt',
  settings,
  address: (given) =>
    'url' in given ? plainUrl(given.url) : `mqtt${given.tls ? 's' : ''}://${formatEndpoint(given.host, given.port)}`,
  create: (given, host) => ('url' in given ? dialBroker(given, host) : serveBroker(given, host)),
};
