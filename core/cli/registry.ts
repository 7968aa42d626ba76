import type { Command } from 'commander';

/** Each adds its command to the program. */
export const commands: readonly ((program: Command) => void)[] = [];
