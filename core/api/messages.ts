// What travels between a console and the gateway, as JSON, over IPC and WebSocket alike.
import type { ErrorCode } from '../base/errors.ts';
import type { Language, Phrase } from '../base/messages.ts';

export interface ApiError {
  readonly code: ErrorCode;
  readonly message: string;
  /** For a caller that named a language. */
  readonly phrases?: { readonly message?: Phrase };
}

export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly detail?: unknown;
}

export type ClientMessage =
  | { readonly type: 'call'; readonly id: number; readonly name: string; readonly input?: unknown }
  | { readonly type: 'cancel'; readonly id: number }
  /** Messages are in this language from now on. */
  | { readonly type: 'language'; readonly language: Language }
  /** Replaces the subscription. `devices` narrows `values`; `frames` narrows `frames`. */
  | ({ readonly type: 'subscribe' } & Subscription);

export interface Subscription {
  readonly topics: readonly string[];
  readonly devices?: readonly string[] | undefined;
  readonly frames?: { readonly link?: string | undefined; readonly device?: string | undefined } | undefined;
}

/** Events have their topic as `type`; they are declared in events.ts. */
export type CallMessage =
  | { readonly type: 'result'; readonly id: number; readonly output: unknown }
  | { readonly type: 'error'; readonly id?: number; readonly error: ApiError }
  | { readonly type: 'progress'; readonly id: number; readonly progress: Progress };

/** What the desktop app's preload puts on `window.switchyard`. */
export interface DesktopBridge {
  /** Opens a fresh session with the gateway, ending the one before. Messages are JSON text. */
  connect(onMessage: (json: string) => void, onClose: () => void): void;
  send(json: string): void;
  /** Brings the window back from the tray. */
  show(): void;
  /** Menu items and tray clicks, by name. Returns a function that stops listening. */
  onMenu(listener: (action: string) => void): () => void;
}
