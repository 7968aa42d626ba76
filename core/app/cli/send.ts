import { readFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { SwitchyardError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import { duration } from '../../base/schema.ts';
import type { Outcome } from '../../field/connections/outcome.ts';
import { createClient } from '../client/index.ts';
import { flagOf } from './support.ts';

interface Flags {
  readonly url: string;
  readonly token?: string;
  readonly ca?: string;
  readonly value?: string;
  readonly deadline?: number;
  readonly key?: string;
}

/** 1 is kept for errors. */
const EXIT_CODES: Record<Outcome, number> = { confirmed: 0, 'not-sent': 2, refused: 3, unknown: 4 };

/** `12.5` and `true` are what they look like; anything that is not JSON is text. */
export function typedValue(typed: string): unknown {
  try {
    return parseJson(typed);
  } catch {
    return typed;
  }
}

function argumentsOf(pairs: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
      if (name === undefined) throw new SwitchyardError('invalid', `"${pair}" is no argument; write NAME=VALUE`);
      return [name, typedValue(value ?? '')];
    }),
  );
}

export function sendCommand(program: Command): void {
  program
    .command('send')
    .description('send a command, or write a point, through a running gateway')
    .argument('<device>')
    .argument('<name>', 'the command, or with --value the point')
    .argument('[arguments...]', "the command's arguments, as NAME=VALUE")
    .option('--value <value>', 'write this value to the point')
    .option('--url <url>', 'the gateway', 'http://127.0.0.1:7700')
    .option('--token <token>', 'by default the variable SWITCHYARD_TOKEN')
    .option('--ca <file>', 'a certificate to trust for an https gateway')
    .option('--deadline <span>', 'it is not written later than this, such as 3s', flagOf(duration))
    .option('--key <key>', 'idempotency key: a repeat gives the first outcome and sends nothing')
    .addHelpText(
      'after',
      '\nExit status: 0 confirmed, 2 not-sent, 3 refused, 4 unknown (it may still act), 1 an error.',
    )
    .action(async (device: string, name: string, pairs: string[], { url, value, deadline, key, ...flags }: Flags) => {
      const token = flags.token ?? process.env.SWITCHYARD_TOKEN;
      if (!token) throw new SwitchyardError('invalid', 'set SWITCHYARD_TOKEN, or give --token');
      if (value !== undefined && pairs.length > 0)
        throw new SwitchyardError('invalid', 'give --value or arguments, not both');
      const client = createClient({ url, token, ca: flags.ca && (await readFile(flags.ca)) });
      try {
        const result = await (value === undefined
          ? client.command(device, name, argumentsOf(pairs), { deadline, key })
          : client.write(device, name, typedValue(value), { deadline, key }));
        console.log(JSON.stringify(result));
        process.exitCode = EXIT_CODES[result.outcome];
      } finally {
        client.close();
      }
    });
}
