import type { Command } from 'commander';
import { formatProblem } from '../../base/problems.ts';
import { siteFileOf } from '../catalog.ts';

export function checkCommand(program: Command): void {
  program
    .command('check')
    .description('check a site file, naming the line and cause of each problem')
    .argument('<file>', 'the site file')
    .action(async (path: string) => {
      const file = siteFileOf(path);
      const { site } = await file.compile(await file.readText());
      const count = (key: string): string => `${key}: ${(site.raw[key] as unknown[] | undefined)?.length ?? 0}`;
      for (const warning of site.warnings) console.log(`Warning: ${file.path}: ${formatProblem(warning)}`);
      console.log(`The site file is valid (${['links', 'models', 'devices', 'sinks'].map(count).join(', ')}).`);
    });
}
