import { isJsonObject, type Json, parseJson } from '../../base/json.ts';
import { term } from '../../base/messages.ts';
import { seededUnit, wander } from '../load-curve.ts';

/** The model that fits the simulated probes, as the site file has it. */
export const probeModel = {
  id: 'probe',
  protocol: 'json',
  description: term`Climate probe with a fan`,
  points: [
    { name: 'temperature', label: term`temperature`, type: 'float64', unit: '°C', decimals: 1 },
    { name: 'humidity', label: term`humidity`, type: 'float64', unit: '%', decimals: 1 },
    { name: 'battery', label: term`battery`, type: 'uint16', scale: 0.001, unit: 'V' },
    { name: 'fan', label: term`fan`, type: 'bool' },
  ],
  commands: [
    {
      name: 'startFan',
      label: term`start fan`,
      description: term`Start the fan`,
      feedback: { point: 'fan', value: true },
    },
    {
      name: 'stopFan',
      label: term`stop fan`,
      description: term`Stop the fan`,
      feedback: { point: 'fan', value: false },
    },
    {
      name: 'calibrate',
      label: term`calibrate`,
      description: term`Shift the temperature; the probe refuses more than 2 °C`,
      arguments: [{ name: 'offset', type: 'float64', unit: '°C', min: -10, max: 10, default: 0 }],
    },
  ],
};

const LARGEST_OFFSET = 2;

const line = (message: object): Buffer => Buffer.from(`${JSON.stringify(message)}\n`);
const tenths = (value: number): number => Math.round(value * 10) / 10;

/** A climate probe that reports in JSON. Its fan cools it, slowly. */
export class Probe {
  private fan = false;
  private offset = 0;
  private cooling = 0;
  private reports = 0;

  constructor(
    readonly id: string,
    private readonly seed: number,
  ) {}

  report(now = Date.now()): Buffer {
    const { seed } = this;
    const seconds = now / 1000;
    this.cooling += ((this.fan ? 3 : 0) - this.cooling) / 10;
    const swing = 2.5 * wander(seed, seconds, 120) + 0.4 * wander(seed + 1000, seconds, 7);
    return line({
      device: this.id,
      id: ++this.reports,
      ts: now,
      temperature: tenths(19 + 9 * seededUnit(seed, 0) + swing - this.cooling + this.offset),
      humidity: tenths(48 - 2 * swing + 6 * wander(seed + 2000, seconds, 45)),
      battery: Math.round(3400 + 200 * seededUnit(seed, 1) + 8 * wander(seed + 3000, seconds, 30)),
      fan: this.fan,
    });
  }

  /** The reply to a command for this probe; undefined for anything else. */
  answer(bytes: Buffer): Buffer | undefined {
    let message: Json;
    try {
      message = parseJson(bytes);
    } catch {
      return undefined;
    }
    if (!isJsonObject(message) || message.device !== this.id || typeof message.command !== 'string') return undefined;
    const error = this.obey(message.command, isJsonObject(message.arguments) ? message.arguments.offset : undefined);
    return line({ device: this.id, replyTo: String(message.id), ok: error === undefined, error });
  }

  private obey(command: string, offset: Json | undefined): string | undefined {
    if (command === 'startFan' || command === 'stopFan') this.fan = command === 'startFan';
    else if (command !== 'calibrate') return 'no such command';
    else if (typeof offset === 'number' && Math.abs(offset) <= LARGEST_OFFSET) this.offset = offset;
    else return `the offset must be within ${LARGEST_OFFSET} °C`;
    return undefined;
  }
}
