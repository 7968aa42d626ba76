import type { DesktopBridge } from '../../core/api/types.ts';

export interface CarrierListener {
  opened(): void;
  message(json: string): void;
  /** `refused` when the gateway does not take the token. */
  closed(refused: boolean): void;
}

/** Opens one session with the gateway. The listener is never called before this returns. */
export type Carrier = (listener: CarrierListener) => { send(json: string): void; close(): void };

const BAD_TOKEN = 4401;

export function desktopCarrier(bridge: DesktopBridge): Carrier {
  return (listener) => {
    queueMicrotask(() => {
      bridge.connect(listener.message, () => listener.closed(false));
      listener.opened();
    });
    // The next `connect` ends the session.
    return { send: (json) => bridge.send(json), close: () => {} };
  };
}

function base64url(text: string): string {
  const bytes = String.fromCharCode(...new TextEncoder().encode(text));
  return btoa(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

export function socketCarrier(pageUrl: string, token: () => string | undefined): Carrier {
  return (listener) => {
    const url = new URL('api/events?topics=', pageUrl);
    url.protocol = url.protocol.replace('http', 'ws');
    // A browser cannot set headers on a WebSocket, and a token in the address would end up in logs.
    const bearer = token();
    const socket = new WebSocket(url, bearer ? ['switchyard', `bearer.${base64url(bearer)}`] : ['switchyard']);
    socket.onopen = () => listener.opened();
    socket.onmessage = (event) => listener.message(event.data);
    socket.onclose = (event) => listener.closed(event.code === BAD_TOKEN);
    return { send: (json) => socket.send(json), close: () => socket.close() };
  };
}
