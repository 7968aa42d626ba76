import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Health } from '../core/api/views.ts';
import { promptBreaker } from './commands.ts';
import { fillHistory } from './readings.ts';
import { load, percentile, report, STEADY, scratchFolder, startSwitchyard, timed } from './support.ts';

const ROWS = Number(process.env.BENCH_ROWS ?? 100e6);

/** The whole product on a large history. BENCH_ARCHIVE names a folder in which that history is kept between runs. */
export async function archive(): Promise<void> {
  const folder = process.env.BENCH_ARCHIVE ?? scratchFolder();
  await fillHistory(join(folder, 'data/history'), ROWS);

  const began = performance.now();
  const gateway = await startSwitchyard({}, folder);
  const breaker = await promptBreaker(gateway.port, 1);
  report(`start with ${ROWS / 1e6} million rows, to the first acknowledgement`, performance.now() - began, 'ms', {
    atMost: 3000,
  });
  breaker.close();
  const { storage } = await gateway.get<Health>('/api/health');
  report('on disk, with five noisy points', storage.bytes / ROWS, 'bytes a row');

  const loading = load(gateway, { ...STEADY, seconds: 14 });
  await sleep((STEADY.warm + 1) * 1000);
  const { rows } = await gateway.get<{ rows: { at: string }[] }>('/api/devices/2/history?limit=1');
  const from = rows[0]?.at ?? '';
  const every = Math.ceil(ROWS / STEADY.devices);
  const took: number[] = [];
  for (let device = 2; device < 22; device++) {
    const path = `/api/models/breaker/trend?point=voltage&device=${device * 97}&from=${from}&every=${every}`;
    took.push(
      await timed(async () => {
        const { series } = await gateway.get<{ series: { rows: unknown[] }[] }>(path);
        if ((series[0]?.rows.length ?? 0) < 1000) throw new Error(`${path} gave fewer than 1,000 buckets`);
      }),
    );
    await sleep(300);
  }
  report("one device's trend of 1,000 buckets, median", percentile(took, 0.5), 'ms', { atMost: 300 });
  report('the slowest of 20 such trends', percentile(took, 1), 'ms');
  report('acknowledgement meanwhile, p99', (await loading).p99Ms, 'ms', { atMost: 100 });
  await gateway.stop();
}
