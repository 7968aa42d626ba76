import { tdengineLink } from '../tdengine/link.ts';
import { http } from './http/index.ts';
import type { LinkKind } from './link.ts';
import { mqtt } from './mqtt/index.ts';
import { serial } from './serial/index.ts';
import { tcpClient } from './tcp/client.ts';
import { tcpServer } from './tcp/server.ts';
import { udp } from './udp/index.ts';
import { websocket } from './websocket/index.ts';

export const linkKinds: readonly LinkKind[] = [tcpServer, tcpClient, udp, serial, http, websocket, mqtt, tdengineLink];
