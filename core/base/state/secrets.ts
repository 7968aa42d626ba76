import { z } from 'zod';
import { SwitchyardError } from '../errors.ts';
import { msg } from '../messages.ts';
import { StateFile } from './state-file.ts';

/** Passwords that the site file names but never holds. The environment comes first. */
export class Secrets {
  private constructor(private readonly file: StateFile<Record<string, string>>) {}

  static async open(path: string): Promise<Secrets> {
    return new Secrets(await StateFile.open(path, { version: 1, schema: z.record(z.string(), z.string()), empty: {} }));
  }

  get(name: string): string {
    // Otherwise an engineer could name the administrator's token as a secret and have it sent to another server.
    if (name.toUpperCase() === 'SWITCHYARD_TOKEN')
      throw new SwitchyardError('forbidden', msg`${name} is not for links`);
    const secret = [process.env, this.file.content].find((source) => Object.hasOwn(source, name))?.[name];
    if (secret !== undefined) return secret;
    throw new SwitchyardError(
      'invalid',
      msg`the secret ${name} is not set: set that variable, or enter it in the console`,
    );
  }

  names(): string[] {
    return Object.keys(this.file.content);
  }

  /** Undefined removes it. */
  set(name: string, secret: string | undefined): Promise<void> {
    return this.file.update(({ [name]: _old, ...others }) =>
      secret === undefined ? others : { ...others, [name]: secret },
    );
  }
}
