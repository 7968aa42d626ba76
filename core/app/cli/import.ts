import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { SwitchyardError, systemCode } from '../../base/errors.ts';
import { integer } from '../../base/schema.ts';
import {
  BASES,
  type ListProblem,
  type Overrides,
  type PointList,
  ROLES,
  TABLES,
} from '../../commissioning/point-lists/shapes.ts';
import { letterOf, MAX_FILE_BYTES, MAX_ROWS } from '../../commissioning/point-lists/table.ts';
import { catalogOf } from '../catalog.ts';
import { flagOf } from './support.ts';

const MAX_SHOWN = 50;
const DELIMITERS = new Map(Object.entries({ comma: ',', semicolon: ';', tab: '\t', '\\t': '\t' }));

interface Flags extends Omit<Overrides, 'columns'> {
  readonly column?: Overrides['columns'];
  readonly protocol?: string;
}

function delimiterOf(typed: string): string {
  const delimiter = DELIMITERS.get(typed.toLowerCase()) ?? typed;
  if (!/^[^"\r\n]$/.test(delimiter)) throw new InvalidArgumentError('It must be one character, or "tab".');
  return delimiter;
}

function withColumn(typed: string, columns: Overrides['columns']): Overrides['columns'] {
  const [, setting = '', column] = /^([^=]*)=(.*)$/.exec(typed) ?? [];
  const key = ROLES.find((key) => key.toLowerCase() === setting.toLowerCase());
  if (!key) throw new InvalidArgumentError(`It must be such as name=Tag or name=B, for one of ${ROLES.join(', ')}.`);
  return { ...columns, [key]: column || null };
}

function flagFor({ key, override, column, choices = [] }: ListProblem): string | undefined {
  if (override === 'table') return `--table ${TABLES.join('|')}`;
  if (override === 'base') return `--base ${BASES.join('|')}`;
  if (override !== 'columns') return override && `--${override.replace(/[A-Z]/, '-$&').toLowerCase()}`;
  if (!column) return `--column ${key}=COLUMN`;
  const letter = letterOf(column - 1);
  const roles = choices.length > 0 ? choices : ['SETTING'];
  return [...roles.map((role) => `--column ${role}=${letter}`), `--ignore ${letter}`].join(' or ');
}

function describe(problem: ListProblem): string {
  const { row, key, message } = problem;
  const flag = flagFor(problem);
  return `${row ? `row ${row}: ${key ? `${key} ` : ''}` : ''}${message}${flag ? ` (${flag})` : ''}`;
}

function notesOf({ encoding, encodingGuessed, delimiter, sheet, headerRow, columns, notes }: PointList): string[] {
  const found = [
    encoding && `encoding ${encoding}${encodingGuessed ? ' (a guess: see --encoding)' : ''}`,
    delimiter && `delimiter ${JSON.stringify(delimiter)}`,
    sheet && `sheet ${JSON.stringify(sheet)}`,
    headerRow && `header in row ${headerRow}`,
  ].filter(Boolean);
  const renamed = columns
    .filter(({ key, title }) => key && key !== title.toLowerCase())
    .map(({ key, title, letter }) => `${title ? JSON.stringify(title) : letter} as ${key}`);
  return [
    ...(found.length > 0 ? [`Read with ${found.join(', ')}.`] : []),
    ...(renamed.length > 0 ? [`Columns read: ${renamed.join(', ')}.`] : []),
    ...notes,
  ];
}

/** One byte past the limit is enough for the reader to refuse it. */
function readStart(path: string): Promise<Buffer> {
  return buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch((error: unknown) => {
    if (systemCode(error) === 'ENOENT') throw new SwitchyardError('not-found', `there is no file ${path}`);
    throw systemCode(error) === 'EISDIR' ? new SwitchyardError('invalid', `${path} is a folder`) : error;
  });
}

async function printPoints(path: string, { protocol, column, ...overrides }: Flags): Promise<void> {
  const [{ readPointList }, { rulesOf }] = await Promise.all([
    import('../../commissioning/point-lists/read.ts'),
    import('../../commissioning/point-lists/rules.ts'),
  ]);
  const rules = protocol === undefined ? undefined : rulesOf(catalogOf().protocols, protocol);
  const list = await readPointList(await readStart(path), { ...overrides, columns: column, rules });
  if (list.problems.length > 0) {
    const lines = list.problems.slice(0, MAX_SHOWN).map((problem) => `${path}: ${describe(problem)}`);
    if (list.problems.length > MAX_SHOWN) lines.push(`Only the first ${MAX_SHOWN} problems are shown.`);
    if (list.problems.every(({ row, override }) => row && !override) && !overrides.skipWrong)
      lines.push('--skip-wrong takes the sound rows.');
    throw new SwitchyardError('invalid', [...lines, ...notesOf(list), 'Nothing was imported.'].join('\n'));
  }
  const skipped = list.skipped.flatMap(({ problems }) => problems.map((problem) => `Skipped ${describe(problem)}`));
  console.error([...notesOf(list), ...skipped].join('\n'));
  console.log(`[\n${list.rows.map(({ point }) => `  ${JSON.stringify(point)}`).join(',\n')}\n]`);
}

export function importCommand(program: Command): void {
  program
    .command('import')
    .description('read a point list and print its points as JSON')
    .argument('<file>', 'CSV, TSV or XLSX')
    .option('--protocol <name>', 'also check the addresses, as for modbus-tcp or s7')
    .option('--encoding <name>', 'such as utf-8, gbk or windows-1252')
    .option('--delimiter <character>', 'such as ";" or tab', delimiterOf)
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .option('--sheet <name>', "a sheet's name, or its number from 1")
    .option('--header-row <number>', 'the row with the titles; 0 for none', flagOf(integer(0, MAX_ROWS)))
    .option('--column <setting=column>', 'by title or letter, as name=Tag; "unit=" for none; repeatable', withColumn)
    .option(
      '--ignore <column>',
      'pass over a column, by title or letter; repeatable',
      (column, others: string[] = []) => [...others, column],
    )
    .addOption(new Option('--table <table>', 'the Modbus table of bare addresses').choices(TABLES))
    .addOption(
      new Option('--base <base>', 'bare Modbus addresses count from 0, from 1, in hex, or as 40001 does').choices(
        BASES,
      ),
    )
    .option('--skip-wrong', 'take the sound rows, and name the others')
    .option('--mend-names', 'keep a name that is not allowed as the description, and not as the label')
    .action(printPoints);
}
