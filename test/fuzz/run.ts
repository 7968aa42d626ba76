// npm run fuzz: see docs/fuzzing.md.
import { Command, InvalidArgumentError } from 'commander';
import { type Finding, FULL_PLAN, type Result } from './results.ts';
import { fuzz } from './supervise.ts';

const SHOWN_BYTES = 1500;

function count(typed: string): number {
  if (!/^[1-9]\d{0,8}$/.test(typed)) throw new InvalidArgumentError('It must be a whole number from 1 to 999999999.');
  return Number(typed);
}

function showFinding({ kind, detail, input, number }: Finding): string {
  if (input === undefined) return `  ${kind}: ${detail}`;
  const bytes = Buffer.from(input, 'hex');
  const start = bytes.subarray(0, SHOWN_BYTES);
  const shown = /[\0-\b\ufffd]/.test(start.toString()) ? start.toString('hex') : JSON.stringify(start.toString());
  return `  ${kind}: ${detail}\n  input ${number}, of ${bytes.length} bytes: ${shown}`;
}

function show({ target, inputs, accepted, seconds, findings }: Result): void {
  const figures =
    accepted === undefined
      ? 'stopped'
      : `${((100 * accepted) / inputs).toFixed(1).padStart(5)}% accepted ${seconds.toFixed(1).padStart(6)} s`;
  console.log(`${target.padEnd(36)} ${inputs.toLocaleString('en').padStart(10)} inputs ${figures}`);
  for (const finding of findings) console.log(showFinding(finding));
}

const program = new Command('npm run fuzz --')
  .argument('[only]', 'a regular expression for the names of the targets', '')
  .option('--seed <number>', 'the same seed gives the same inputs', count, FULL_PLAN.seed)
  .option('--inputs <number>', 'for each target', count, FULL_PLAN.inputs)
  .option('--seconds <number>', 'of processor time for each slow target', count, FULL_PLAN.slowSeconds)
  .option('--stacks', 'show where each crash happened', false)
  .parse();
const { seed, inputs, seconds, stacks } = program.opts();
const [only] = program.processedArgs;

const results = await fuzz(
  'targets/index.ts',
  { ...FULL_PLAN, seed, only, stacks, inputs, slowInputs: inputs, slowSeconds: seconds },
  show,
);
if (results.length === 0) program.error(`no target's name matches "${only}"`);
const found = results.flatMap(({ findings }) => findings).length;
console.log(`${results.length} targets, ${found} findings, seed ${seed}`);
process.exitCode = found > 0 ? 1 : 0;
