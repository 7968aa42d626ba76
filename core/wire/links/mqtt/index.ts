import { plainUrl } from '../credentials.ts';
import type { LinkKind } from '../link.ts';
import { formatEndpoint } from '../network-errors.ts';
import { serveBroker } from './broker.ts';
import { dialBroker } from './client.ts';
import { type BrokerSettings, type ClientSettings, settings } from './settings.ts';

type Settings = ClientSettings | BrokerSettings;

const address = (given: Settings): string =>
  'url' in given ? plainUrl(given.url) : `mqtt${given.tls ? 's' : ''}://${formatEndpoint(given.host, given.port)}`;

const routesByDevice = ({ commandTopic }: Settings): boolean => commandTopic?.includes('{device}') ?? true;

export const mqtt: LinkKind<Settings> = {
  kind: 'mqtt',
  settings,
  address,
  destination: (given) => (routesByDevice(given) ? undefined : `${address(given)} ${given.commandTopic}`),
  routesByDevice,
  create: (given, host) => ('url' in given ? dialBroker(given, host) : serveBroker(given, host)),
};
