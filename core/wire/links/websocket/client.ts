import type { Socket } from 'node:net';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { plainUrl, secretOf } from '../credentials.ts';
import type { Link, LinkHost } from '../link.ts';
import { explainNetworkError } from '../network-errors.ts';
import { type Dial, redial } from '../redial.ts';
import { clientTlsOptions } from '../tls.ts';
import { WebSocketConnection } from './connection.ts';
import type { DiallingSettings } from './settings.ts';

function targetOf(settings: DiallingSettings, host: LinkHost): { url: URL; headers: Record<string, string> } {
  const { user, passwordEnv, tokenEnv, tokenParameter } = settings;
  const url = new URL(settings.url);
  const headers: Record<string, string> = {};
  if (tokenEnv && tokenParameter) url.searchParams.set(tokenParameter, secretOf(host, tokenEnv));
  else if (tokenEnv) headers.authorization = `Bearer ${secretOf(host, tokenEnv)}`;
  if (user !== undefined) {
    const password = passwordEnv ? secretOf(host, passwordEnv) : '';
    headers.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  }
  return { url, headers };
}

function explain(error: Error, server: string): string {
  const [, status] = /^Unexpected server response: (\d+)/.exec(error.message) ?? [];
  if (status === '401' || status === '403') return msg`${server} refused the credentials (HTTP ${status})`;
  return status
    ? msg`${server} answered HTTP ${status}, not WebSocket: check the path`
    : explainNetworkError(error, server);
}

export function dialWebSocket(settings: DiallingSettings, host: LinkHost): Link {
  let latest: WebSocketConnection | undefined;
  let stopping = false;

  const dial: Dial = async (attach, signal) => {
    const { WebSocket } = await import('ws');
    if (stopping) return;
    const { url, headers } = targetOf(settings, host);
    const tls = settings.tls && clientTlsOptions(settings.tls, host);
    const options = { ...tls, headers, maxPayload: settings.maxSize, perMessageDeflate: false };
    const webSocket = new WebSocket(url, settings.subprotocol ?? [], options);
    let socket: Socket;
    let fail = (_error: Error): void => {};
    const abort = (): void => fail(Object.assign(new Error(msg`timed out`), { code: 'ETIMEDOUT' }));
    const timer = setTimeout(abort, settings.connectTimeout);
    signal.addEventListener('abort', abort);
    try {
      await new Promise<void>((resolve, reject) => {
        fail = (error) => {
          reject(new SwitchyardError('unavailable', explain(error, plainUrl(settings.url))));
          webSocket.terminate();
        };
        webSocket.on('error', fail).on('upgrade', (response) => (socket = response.socket));
        // Attached within the event, since a first message may follow at once.
        webSocket.on('open', () => {
          webSocket.off('error', fail);
          latest = new WebSocketConnection(webSocket, socket, settings, host);
          latest.deliverTo(attach(latest));
          resolve();
        });
      });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    }
  };

  const link = redial(host, dial);
  return {
    ...link,
    start() {
      stopping = false;
      return link.start();
    },
    async stop() {
      stopping = true;
      await latest?.finish(msg`the link was stopped`);
      await link.stop();
    },
  };
}
