import { InvalidArgumentError } from 'commander';
import type { z } from 'zod';
import { plainWords } from '../../base/problems.ts';

/** Reads a flag's text with one of the settings' schemas. */
export function flagOf<Output>(schema: z.ZodType<Output>): (typed: string) => Output {
  return (typed) => {
    const result = schema.safeParse(typed, { error: plainWords });
    if (!result.success) throw new InvalidArgumentError(`It ${result.error.issues[0]?.message}.`);
    return result.data;
  };
}

/** Stops cleanly at Ctrl+C or SIGTERM. A second one ends the process at once. */
export function stopOnSignal(stop: () => Promise<unknown>): void {
  let firstAt: number | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      if (firstAt === undefined) void stop().finally(() => process.exit());
      firstAt ??= performance.now();
      // Under npm one Ctrl+C arrives twice: from the terminal, and passed on.
      if (performance.now() - firstAt > 1000) process.exit(1);
    });
  }
}
