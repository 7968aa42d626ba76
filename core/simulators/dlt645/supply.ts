import type { Version } from '../../wire/protocols/dlt645/frames.ts';
import { Meter } from './meter.ts';

const POWER_FACTOR = 0.93;
const TARIFF_SHARES = [0.1, 0.3, 0.4, 0.2];

/** A three-phase meter under a load that swings. `seed` sets the load. */
export function loadedMeter(address: string, version: Version = '2007', seed = 1): Meter {
  const meter = new Meter(address, version);
  /** `?` in the identifier is the place: 0 for a total, then the phases or the tariffs. */
  const put = (of2007: string, of1997: string | undefined, values: readonly number[], first = 0): void => {
    const pattern = version === '2007' ? of2007 : of1997;
    if (pattern)
      for (const [index, value] of values.entries()) meter.set(pattern.replace('?', `${first + index}`), value);
  };
  const withTotal = (parts: number[]): number[] => [parts.reduce((sum, part) => sum + part), ...parts];
  let kilowattHours = 48_000 + 1700 * (seed % 100);
  let before = performance.now();

  put('04000103', 'C111', [15]);
  meter.set(version === '2007' ? '04000402' : 'C032', address);
  if (version === '2007') meter.set('04000401', address).set('01010000', 41.82, '2025-07-13T14:30');
  else meter.set('A010', 41.82);

  meter.refresh = () => {
    const now = performance.now();
    const swing = (seconds: number, phase = 0): number =>
      Math.sin((2 * Math.PI * now) / (seconds * 1000) + seed + phase);
    const volts = [0, 1, 2].map((phase) => 230 + 2 * swing(53, phase));
    const amperes = volts.map((_, phase) =>
      meter.relayOpen ? 0 : (30 + 4 * (seed % 5)) * (1 + 0.2 * swing(80, phase)),
    );
    const apparent = withTotal(volts.map((each, phase) => (each * (amperes[phase] ?? 0)) / 1000));
    const scaled = (factor: number): number[] => apparent.map((each) => each * factor);
    const energy = (share: number): number[] => withTotal(TARIFF_SHARES.map((part) => part * share * kilowattHours));
    kilowattHours += ((scaled(POWER_FACTOR)[0] ?? 0) * (now - before)) / 3_600_000;
    before = now;
    put('02010?00', 'B61?', volts, 1);
    put('02020?00', 'B62?', amperes, 1);
    put('02030?00', 'B63?', scaled(POWER_FACTOR));
    put('02040?00', 'B64?', scaled(Math.sin(Math.acos(POWER_FACTOR))));
    put('02050?00', undefined, apparent);
    put('02060?00', 'B65?', new Array(4).fill(POWER_FACTOR));
    put('02800002', undefined, [50 + 0.03 * swing(31)]);
    put('00000?00', undefined, energy(1));
    put('00010?00', '901?', energy(1));
    put('00020?00', '902?', energy(0));
    put('00030?00', '911?', energy(0.4));
    meter.showState();
  };
  return meter;
}
