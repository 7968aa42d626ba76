import { plainUrl } from '../credentials.ts';
import { webAddress } from '../http/admission.ts';
import type { LinkKind } from '../link.ts';
import { dialWebSocket } from './client.ts';
import { serveWebSocket } from './server.ts';
import { type DiallingSettings, type ListeningSettings, settings } from './settings.ts';

export const websocket: LinkKind<DiallingSettings | ListeningSettings> = {
  kind: 'websocket',
  carriesBytes: true,
  settings,
  address: (given) => ('url' in given ? plainUrl(given.url) : webAddress('ws', given)),
  destination: (given) => ('url' in given ? plainUrl(given.url) : undefined),
  create: (given, host) => ('url' in given ? dialWebSocket(given, host) : serveWebSocket(given, host)),
};
