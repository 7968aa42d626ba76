// A switchboard: each station is one feeder, with a meter and a motor-driven breaker.

import { term } from '../../base/messages.ts';
import { encodeValue } from '../../base/values/binary.ts';
import type { Responder } from '../simulator.ts';
import { ModbusDevice } from './device.ts';
import { rtuResponder } from './responders.ts';

export const SWITCHBOARD_STATIONS: readonly number[] = [1, 2, 3];

export const switchboardModel = {
  id: 'feeder',
  protocol: 'modbus-rtu',
  description: term`A switchboard feeder: a meter, and a breaker that reports its position`,
  points: [
    { name: 'voltage', label: term`voltage`, address: 'hr:0', type: 'float32', unit: 'V', decimals: 1 },
    { name: 'current', label: term`current`, address: 'hr:2', type: 'float32', unit: 'A', decimals: 1 },
    { name: 'activePower', label: term`active power`, address: 'hr:4', type: 'float32', unit: 'kW', decimals: 2 },
    { name: 'frequency', label: term`frequency`, address: 'hr:6', type: 'uint16', scale: 0.01, unit: 'Hz' },
    { name: 'energy', label: term`energy`, address: 'hr:7', type: 'uint32', scale: 0.01, unit: 'kWh' },
    {
      name: 'currentLimit',
      label: term`current limit`,
      address: 'hr:9',
      type: 'uint16',
      scale: 0.1,
      unit: 'A',
      writable: true,
      min: 10,
      max: 630,
    },
    { name: 'overload', label: term`overload`, address: 'hr:10.0', type: 'bool' },
    { name: 'closeOrder', label: term`close command`, address: 'coil:0', type: 'bool', writable: true },
    {
      name: 'position',
      label: term`breaker position`,
      address: 'di:0',
      type: 'bool',
      labels: { 0: term`open`, 1: term`closed` },
    },
  ],
  commands: [
    {
      name: 'open',
      label: term`open`,
      writes: [{ point: 'closeOrder', value: false }],
      feedback: { point: 'position', value: false },
    },
    {
      name: 'close',
      label: term`close`,
      writes: [{ point: 'closeOrder', value: true }],
      feedback: { point: 'position', value: true },
    },
  ],
};

const POWER_FACTOR = 0.94;

/** A station laid out as `switchboardModel` says. Its number sets its load. */
export function feeder(station: number): ModbusDevice {
  const device = new ModbusDevice();
  const { coil, di, hr } = device.tables;
  const put = (start: number, type: 'float32' | 'uint32', value: number): void =>
    device.setRegisters('hr', start, encodeValue({ type, order: 'ABCD' }, value));
  coil[0] = 1;
  hr[9] = 2500;
  let kilowattHours = 1200 * station;
  let before = performance.now();
  device.refresh = () => {
    const now = performance.now();
    const swing = (seconds: number): number => Math.sin((2 * Math.PI * now) / (seconds * 1000) + station);
    const closed = coil[0] === 1;
    const volts = 230 + 2.5 * swing(47) + 0.4 * swing(5);
    const amperes = closed ? (40 + 25 * (station % 6)) * (1 + 0.2 * swing(90) + 0.03 * swing(7)) : 0;
    const kilowatts = (3 * volts * amperes * POWER_FACTOR) / 1000;
    kilowattHours += (kilowatts * (now - before)) / 3_600_000;
    before = now;
    put(0, 'float32', Number(volts.toFixed(1)));
    put(2, 'float32', Number(amperes.toFixed(1)));
    put(4, 'float32', Number(kilowatts.toFixed(2)));
    hr[6] = Math.round(5000 + 3 * swing(31));
    put(7, 'uint32', Math.floor(kilowattHours * 100) % 2 ** 32);
    hr[10] = Number(amperes * 10 > (hr[9] ?? 0));
    di[0] = Number(closed);
  };
  return device;
}

/** Modbus RTU. The stations keep their state from one connection to the next. */
export function switchboardResponder(): Responder {
  return rtuResponder(new Map(SWITCHBOARD_STATIONS.map((station) => [station, feeder(station)])));
}
