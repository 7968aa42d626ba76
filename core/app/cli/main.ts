#!/usr/bin/env node
import { Command } from 'commander';
import { version } from '../../../package.json';
import { messageOf, SwitchyardError, systemCode } from '../../base/errors.ts';
import { commands } from './registry.ts';

const program = new Command('switchyard')
  .description('An industrial gateway and its operator console')
  .version(version);
for (const add of commands) add(program);

// As in `switchyard frames | head`: the reader has all it wants. A gateway must outlive its terminal.
process.stdout.on('error', () => {});

program.parseAsync().catch((error: unknown) => {
  const expected = error instanceof SwitchyardError || systemCode(error) !== undefined;
  console.error(expected ? messageOf(error) : error);
  process.exitCode = 1;
});
