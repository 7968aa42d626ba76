import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { messageOf, SettingError, SwitchyardError } from '../../base/errors.ts';
import { formatProblem } from '../../base/problems.ts';
import { type FrameRule, Framer } from '../../wire/framing/framer.ts';
import { resolveFraming } from '../../wire/framing/registry.ts';

const EXAMPLE = '{"kind":"length","size":2}';

function ruleOf(typed: string): FrameRule {
  try {
    return resolveFraming(JSON.parse(typed))();
  } catch (error) {
    if (error instanceof SettingError) throw new SwitchyardError('invalid', `--framing: ${formatProblem(error)}`);
    throw new SwitchyardError('invalid', `--framing must be JSON, such as '${EXAMPLE}': ${messageOf(error)}`);
  }
}

/** Undefined when the line is not whole bytes in hex. Spaces, colons, commas and `0x` are allowed between them. */
function bytesOf(line: string): Buffer | undefined {
  const digits = line.replace(/\b0x|[\s:,]/gi, '');
  const bytes = Buffer.from(digits, 'hex');
  return bytes.length * 2 === digits.length && !/[^\da-f]/i.test(digits) ? bytes : undefined;
}

async function printFrames(rule: FrameRule): Promise<void> {
  const { stdin, stdout } = process;
  let output = '';
  const framer = new Framer(rule, {
    frame(bytes) {
      output += `${bytes.toString('hex')}\n`;
    },
    discarded(_bytes, reason, continued) {
      if (!continued) output += `! ${reason}\n`;
    },
  });
  async function print(): Promise<void> {
    const taken = output === '' || stdout.write(output);
    output = '';
    if (!taken) await once(stdout, 'drain').catch(() => {});
  }

  let number = 0;
  for await (const line of createInterface({ input: stdin, crlfDelay: Infinity })) {
    number++;
    const chunk = bytesOf(line);
    if (!chunk) {
      stdin.destroy();
      throw new SwitchyardError(
        'invalid',
        `line ${number} is not whole bytes in hex: ${JSON.stringify(line.slice(0, 40))}`,
      );
    }
    // The input has no clock, so an empty line stands for a pause.
    if (chunk.length === 0) framer.tick(Infinity);
    else framer.push(chunk);
    await print();
    if (!stdout.writable) return void stdin.destroy();
  }
  framer.tick(Infinity);
  await print();
  if (framer.tail.length > 0) console.error(`unfinished: ${framer.tail.toString('hex')}`);
}

export function framesCommand(program: Command): void {
  program
    .command('frames')
    .description('cut hex chunks from standard input, one a line, into frames')
    .requiredOption('--framing <json>', `a framing, as in the site file: '${EXAMPLE}'`)
    .action(({ framing }: { framing: string }) => printFrames(ruleOf(framing)));
}
