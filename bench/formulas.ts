import { breakerModel } from '../core/wire/protocols/frames/breaker.ts';
import { load, percentile, report, STEADY, startSwitchyard } from './support.ts';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

const WITH_FORMULAS = {
  ...breakerModel,
  params: { ct: 40, rated: 63 },
  points: [
    { name: 'primary', formula: 'current * ct' },
    { name: 'apparent', formula: 'voltage * current / 1000' },
    { name: 'overloaded', formula: 'current > rated * 1.1 && voltage > 100' },
  ],
};

const TOTAL = {
  models: [{ id: 'plant', protocol: 'computed', points: [{ name: 'load', formula: 'total("current")' }] }],
  devices: [{ id: 'all', model: 'plant' }],
};

async function cpuOf(site: Parameters<typeof startSwitchyard>[0], work: Record<string, number>): Promise<number> {
  const server = await startSwitchyard(site);
  return (await load(server, work).finally(server.stop)).cpuMicrosPerFrame;
}

export async function formulas(): Promise<void> {
  // Ten breakers send as many reports as 5,000, so that only the size of the total differs.
  const ten = { ...STEADY, devices: 10, rate: 500 };
  const ratios = { formulas: [] as number[], many: [] as number[], few: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    const plain = await cpuOf({}, STEADY);
    ratios.formulas.push((await cpuOf({ models: [WITH_FORMULAS] }, STEADY)) / plain);
    ratios.many.push((await cpuOf(TOTAL, STEADY)) - plain);
    ratios.few.push((await cpuOf(TOTAL, ten)) - (await cpuOf({}, ten)));
  }
  const few = percentile(ratios.few, 0.5);
  report('CPU that three formulas add', 100 * (percentile(ratios.formulas, 0.5) - 1), '%', { atMost: 15 });
  report('a total over 10 breakers', few, 'µs a change');
  report('a total over 5,000 breakers', percentile(ratios.many, 0.5), 'µs a change', {
    atMost: Number(few.toFixed(2)),
  });
}
