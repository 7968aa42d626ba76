// The query process. It gives way to the gateway, and ends itself rather than crowd it out of memory.
import { writeFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { parentProcess } from '../../base/children.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { runSql, type SqlPlan } from '../sql-engine.ts';
import { MAX_PROCESS_BYTES } from '../sql-limits.ts';
import type { Loan } from '../sql-loan.ts';
import type { FromQueryProcess, ToQueryProcess } from '../sql-process.ts';

const parent = parentProcess();
const send = (message: FromQueryProcess): void => parent.send(message);
/** Not `exit`, which would wait for DuckDB. */
const die = (): void => void process.kill(process.pid, 'SIGKILL');
let takeLoan: ((loan: Loan) => void) | undefined;

function borrow(models: string[]): Promise<Loan> {
  send({ kind: 'borrow', models });
  return new Promise((resolve) => (takeLoan = resolve));
}

async function answer(plan: SqlPlan): Promise<void> {
  const watch = setInterval(() => process.memoryUsage.rss() > MAX_PROCESS_BYTES && die(), 5);
  const bloated = (): boolean => process.memoryUsage.rss() > MAX_PROCESS_BYTES / 3;
  try {
    send({ kind: 'result', result: await runSql(plan, borrow), bloated: bloated() });
  } catch (error) {
    const code = error instanceof SwitchyardError ? error.code : 'unavailable';
    send({ kind: 'error', code, message: messageOf(error), bloated: bloated() });
  } finally {
    clearInterval(watch);
  }
}

try {
  setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  // When memory runs out, Linux then ends this process before any other.
  if (process.platform === 'linux') writeFileSync('/proc/self/oom_score_adj', '1000');
} catch {
  // The limits hold without these.
}
process.on('disconnect', die);
parent.onMessage((given) => {
  const message = given as ToQueryProcess;
  if (message.kind === 'run') void answer(message.plan);
  else takeLoan?.(message.loan);
});
send({ kind: 'started' });
