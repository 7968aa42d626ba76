import { type Command, Option } from 'commander';
import type { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { plainWords, problemsOf } from '../../base/problems.ts';
import { simulators } from '../../simulators/registry.ts';
import { stopOnSignal } from './support.ts';

const flagName = (key: PropertyKey | undefined): string =>
  `--${String(key).replace(/[A-Z]/g, (upper) => `-${upper.toLowerCase()}`)}`;

function optionFor(key: string, schema: z.ZodType): Option {
  // A span's default is shown as it would be typed.
  const usual = (schema.def as { defaultValue?: unknown }).defaultValue ?? schema.safeParse(undefined).data;
  const shown = typeof usual === 'string' || typeof usual === 'number' ? ` (default: ${usual})` : '';
  return new Option(`${flagName(key)}${usual === false ? '' : ' <value>'}`, `${schema.description ?? ''}${shown}`);
}

export function simulateCommand(program: Command): void {
  const simulate = program.command('simulate').description('play devices, for commissioning without hardware');
  for (const simulator of simulators) {
    const command = simulate.command(simulator.kind).description(simulator.summary);
    for (const [key, schema] of Object.entries((simulator.options as z.ZodObject).shape))
      command.addOption(optionFor(key, schema));
    command.action(async (typed: unknown) => {
      const options = simulator.options.safeParse(typed, { error: plainWords });
      if (!options.success) {
        const lines = problemsOf(options.error).map(({ path, message }) =>
          path.length ? `${flagName(path[0])} ${message}` : message,
        );
        throw new SwitchyardError('invalid', lines.join('\n'));
      }
      const running = await simulator.start(options.data, console.log);
      stopOnSignal(() => running.stop());
    });
  }
}
