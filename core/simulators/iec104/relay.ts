// An overcurrent relay and its breaker, on a 10 kV incomer.
import { term } from '../../base/messages.ts';
import { nowMicros } from '../../base/time.ts';
import { DOUBLE } from '../../wire/protocols/iec104/types.ts';
import { loadCurve, wander } from '../load-curve.ts';
import { Outstation, type OutstationOptions } from './outstation.ts';

const [PICKUP, TRIP, TRIPPED, POSITION] = [1, 2, 3, 301];
const [IA, IB, IC, VOLTAGE, POWER, SETTING, ENERGY] = [0x4001, 0x4002, 0x4003, 0x4004, 0x4005, 0x4006, 0x6401];
const [BREAKER, RESET, FAULT, SET_PICKUP] = [0x6001, 0x6002, 0x6003, 0x6201];
const RATED_AMPERES = 200;
const FAULT_AMPERES = 3150;
const LIMITS = { min: 300, max: 3000 };

const signal = (
  name: string,
  label: string,
  address: number,
  labels = { false: term`not operated`, true: term`operated` },
) => ({
  ...{ name, label, address: String(address), labels },
  ...{ type: 'bool', event: true },
});
const measured = (name: string, label: string, address: number, unit: string, decimals = 1) => ({
  ...{ name, label, unit, decimals },
  ...{ address: String(address), type: 'float32' },
});
const switching = (name: string, value: boolean) => ({
  ...{ name, address: String(BREAKER), type: 'double', value, select: true },
  feedback: { point: 'closed', value },
});

export const relayModel = {
  id: 'relay',
  protocol: 'iec104',
  description: term`An overcurrent relay on IEC 104`,
  zone: 'UTC',
  counters: '1m',
  points: [
    signal('closed', term`breaker position`, POSITION, { false: term`open`, true: term`closed` }),
    signal('pickup', term`overcurrent pickup`, PICKUP),
    signal('trip', term`overcurrent trip`, TRIP),
    signal('tripped', term`latched trip signal`, TRIPPED),
    measured('ia', term`phase A current`, IA, 'A'),
    measured('ib', term`phase B current`, IB, 'A'),
    measured('ic', term`phase C current`, IC, 'A'),
    measured('busVoltage', term`bus voltage`, VOLTAGE, 'kV', 2),
    measured('activePower', term`incoming power`, POWER, 'kW', 0),
    measured('pickupCurrent', term`pickup current`, SETTING, 'A', 0),
    { name: 'imported', label: term`imported energy`, address: String(ENERGY), type: 'int32', unit: 'kWh' },
  ],
  commands: [
    switching('open', false),
    switching('close', true),
    {
      ...{ name: 'reset', label: term`reset the trip signal`, address: String(RESET), type: 'single', value: true },
      feedback: { point: 'tripped', value: false },
    },
    {
      ...{ name: 'fault', label: term`simulate a short circuit`, address: String(FAULT), type: 'single', value: true },
      feedback: { point: 'tripped', value: true },
    },
    {
      name: 'setPickup',
      label: term`set the pickup current`,
      address: String(SET_PICKUP),
      type: 'float',
      unit: 'A',
      ...LIMITS,
    },
  ],
};

type Changes = [address: number, value: number][];

export class Relay {
  readonly station: Outstation;
  private readonly load = loadCurve(104);
  private readonly timers = new Set<NodeJS.Timeout>();
  private energy = 1_284_000;
  /** A fault is being cleared, or the breaker is about to reclose. */
  private busy = false;

  constructor(options: OutstationOptions = {}) {
    this.station = new Outstation(options);
    const { points, controls } = this.station;
    for (const address of [PICKUP, TRIP, TRIPPED]) points.set(address, { kind: 'single', value: 0 });
    points.set(POSITION, { kind: 'double', value: DOUBLE.on });
    for (const [address, value] of [...this.measurements(true), [SETTING, 800] as const])
      points.set(address, { kind: 'float', value });
    points.set(ENERGY, { kind: 'counter', value: this.energy });
    controls.set(BREAKER, {
      ...{ kind: 'double', needsSelect: true },
      allows: (value) => !this.busy && (value === DOUBLE.off || points.get(TRIPPED)?.value === 0),
      operate: (value) => this.station.report([[POSITION, value], ...this.measurements(value === DOUBLE.on)]),
    });
    controls.set(RESET, { kind: 'single', operate: (on) => on && this.station.report([[TRIPPED, 0]]) });
    controls.set(FAULT, {
      kind: 'single',
      allows: () => this.closed && !this.busy,
      operate: (on) => on && this.fault(false),
    });
    controls.set(SET_PICKUP, {
      kind: 'float',
      allows: (value) => value >= LIMITS.min && value <= LIMITS.max,
      operate: (value) => this.station.report([[SETTING, value]]),
    });
    this.every(1000, () => this.measure());
  }

  private get closed(): boolean {
    return this.station.points.get(POSITION)?.value === DOUBLE.on;
  }

  every(millis: number, work: () => void): void {
    this.timers.add(setInterval(work, millis));
  }

  /** A short circuit between phases A and B. After one that `passes` the breaker recloses; after another, the trip is latched. */
  fault(passes: boolean): void {
    if (!this.closed || this.busy) return;
    this.busy = true;
    const steps: [after: number, Changes][] = [
      [
        0,
        [
          [IA, FAULT_AMPERES],
          [IB, FAULT_AMPERES - 40],
          [VOLTAGE, 6.1],
        ],
      ],
      [12, [[PICKUP, 1]]],
      [
        62,
        passes
          ? [[TRIP, 1]]
          : [
              [TRIP, 1],
              [TRIPPED, 1],
            ],
      ],
      [104, [[POSITION, DOUBLE.off], ...this.measurements(false)]],
      [121, [[PICKUP, 0]]],
      [162, [[TRIP, 0]]],
    ];
    if (passes) steps.push([1104, [[POSITION, DOUBLE.on], ...this.measurements(true)]]);
    const began = nowMicros();
    const play = (index: number): void => {
      const [after, changes] = steps[index] ?? [];
      this.busy = after !== undefined;
      if (after === undefined || !changes) return;
      const timer = setTimeout(
        () => {
          this.timers.delete(timer);
          this.station.report(changes, began + after * 1000);
          play(index + 1);
        },
        Math.max(0, after - (nowMicros() - began) / 1000),
      );
      this.timers.add(timer);
    };
    play(0);
  }

  stop(): void {
    for (const timer of this.timers) clearTimeout(timer);
  }

  private measurements(closed: boolean): Changes {
    const now = Date.now();
    const amperes = closed ? RATED_AMPERES * this.load(now) : 0;
    const kilovolts = 10.3 + 0.08 * wander(104, now / 1000, 20);
    const exact: Changes = [
      [IA, amperes],
      [IB, amperes * 0.98],
      [IC, amperes * 1.01],
      [VOLTAGE, kilovolts],
      [POWER, Math.sqrt(3) * kilovolts * amperes * 0.93],
    ];
    return exact.map(([address, value]) => [address, Number(value.toFixed(2))]);
  }

  private measure(): void {
    if (this.busy) return;
    const { points } = this.station;
    this.station.report(this.measurements(this.closed));
    this.energy += (points.get(POWER)?.value ?? 0) / 3600;
    points.set(ENERGY, { kind: 'counter', value: Math.floor(this.energy) });
  }
}
