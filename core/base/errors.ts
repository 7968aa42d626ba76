export type ErrorCode =
  | 'invalid'
  | 'unauthorized'
  | 'forbidden'
  | 'not-found'
  | 'conflict'
  | 'too-large'
  | 'too-many'
  | 'unavailable'
  | 'timeout'
  | 'cancelled'
  | 'newer-format'
  | 'internal';

/** A failure whose message is meant for the user. Programs may rely on `code`. */
export class SwitchyardError extends Error {
  override readonly name: string = 'SwitchyardError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export type SettingPath = readonly PropertyKey[];

/** A wrong setting. `path` starts at the entry being checked, and becomes a line of the site file. */
export class SettingError extends SwitchyardError {
  constructor(
    readonly path: SettingPath,
    message: string,
  ) {
    super('invalid', message);
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The system's code of an error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
