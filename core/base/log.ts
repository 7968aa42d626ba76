type Write = (facts: object, message: string) => void;

/** Structured logging. Text from devices and users goes in `facts`, never in `message`. */
export interface Log {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
}

const ignore: Write = () => {};

export const silentLog: Log = { debug: ignore, info: ignore, warn: ignore, error: ignore };
