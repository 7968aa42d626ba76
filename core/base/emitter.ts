type Listener<Payload> = (payload: Payload) => unknown;

/** The listening side of an emitter. A part names only the events that it needs. */
export interface EventSource<Events> {
  /** Returns a function that stops listening. */
  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): () => void;
}

export interface EventBus<Events> extends EventSource<Events> {
  emit<Name extends keyof Events>(name: Name, payload: Events[Name]): void;
}

/** Typed events. A listener that throws or rejects is reported, and the other listeners still run. */
export class Emitter<Events> implements EventBus<Events> {
  private readonly listeners: { [Name in keyof Events]?: readonly Listener<Events[Name]>[] } = {};

  constructor(private readonly onFault: (error: unknown, event: keyof Events) => void) {}

  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): () => void {
    this.listeners[name] = [...(this.listeners[name] ?? []), listener];
    return () => {
      this.listeners[name] = (this.listeners[name] ?? []).filter((other) => other !== listener);
    };
  }

  emit<Name extends keyof Events>(name: Name, payload: Events[Name]): void {
    const listeners = this.listeners[name];
    if (!listeners) return;
    for (const listener of listeners) {
      try {
        const result = listener(payload);
        if (result instanceof Promise) result.catch((error: unknown) => this.onFault(error, name));
      } catch (error) {
        this.onFault(error, name);
      }
    }
  }
}
