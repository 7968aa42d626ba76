// Each polled protocol with a simulated device, the work to ask of it, and how its frames are repaired.

import type { Value } from '../../../core/base/values/point.ts';
import { cipResponder } from '../../../core/simulators/cip/plc.ts';
import { meterLine } from '../../../core/simulators/dlt645/line.ts';
import { Meter } from '../../../core/simulators/dlt645/meter.ts';
import { FinsPlc } from '../../../core/simulators/fins/plc.ts';
import { McPlc } from '../../../core/simulators/mc/plc.ts';
import { ModbusDevice } from '../../../core/simulators/modbus/device.ts';
import { asciiResponder, rtuResponder, tcpResponder } from '../../../core/simulators/modbus/responders.ts';
import { S7Plc } from '../../../core/simulators/s7/plc.ts';
import { cip } from '../../../core/wire/protocols/cip/index.ts';
import { afterWakeUp } from '../../../core/wire/protocols/dlt645/frames.ts';
import { dlt645 } from '../../../core/wire/protocols/dlt645/index.ts';
import { finsTcp, finsUdp } from '../../../core/wire/protocols/fins/index.ts';
import { mc } from '../../../core/wire/protocols/mc/index.ts';
import { withCrc } from '../../../core/wire/protocols/modbus/crc.ts';
import { asciiEnvelope } from '../../../core/wire/protocols/modbus/envelope.ts';
import { modbusAscii, modbusRtu, modbusTcp } from '../../../core/wire/protocols/modbus/index.ts';
import type { PolledProtocol } from '../../../core/wire/protocols/polled.ts';
import { s7 } from '../../../core/wire/protocols/s7/index.ts';
import { logixTags } from '../../wire/protocols/cip/logix.ts';

export interface Plc {
  readonly name: string;
  readonly protocol: PolledProtocol;
  /** Settings of the station, each on a connection of its own. */
  readonly variants: readonly { carrier?: 'messages'; [setting: string]: unknown }[];
  responder(settings: Record<string, unknown>): (send: (reply: Buffer) => void) => (request: Buffer) => void;
  /** Those with a value are also written. */
  readonly points: readonly (readonly [address: string, type: string, value?: Value, length?: number])[];
  repair?(frame: Buffer): void;
  /** Its refusals that have no class: they leave a write `unknown` or `not-sent`, rather than `refused`. */
  readonly plainRefusals?: RegExp;
}

/** Writes how many bytes follow `from`, if the frame is long enough to hold the field. */
function stamp(frame: Buffer, order: 'BE' | 'LE', at: number, from: number): void {
  if (frame.length >= Math.max(at + 2, from)) frame[`writeUInt16${order}`]((frame.length - from) & 0xffff, at);
}

const modbus = {
  variants: [{}, { maskWrite: true, multipleWrites: true, swapStringBytes: true }],
  points: [
    ['hr:0', 'float32', 230.1],
    ['hr:2', 'int16', -95],
    ['hr:3.5', 'bool', true],
    ['hr:4', 'string', 'abc', 4],
    ['ir:0', 'bcd16'],
    ['ir:1', 'int24'],
    ['coil:3', 'bool', true],
    ['di:9', 'bool'],
  ],
  plainRefusals: /^Modbus exception (5|11),/,
} as const;

const wordPoints = (bitOfWord: string, bit: string): Plc['points'] => [
  ['D100', 'float32', 230.1],
  ['D102', 'bcd16', 1234],
  ['D103', 'string', 'abc', 4],
  [bitOfWord, 'bool', true],
  [bit, 'bool'],
];

const fins = { points: wordPoints('W0.03', 'T5'), plainRefusals: /FINS/ };

function meterOf({ version }): Meter {
  const meter = new Meter('123456789012', version);
  // Its blocks then need follow-ups.
  meter.frameSize = 6;
  if (version === '1997') return meter.set('9010', 7.5).set('9011', 2.5).set('9012', 4).set('9013', 1).set('C111', 15);
  meter.set('00010000', 7.5).set('00010100', 2.5).set('02020100', -5.123).set('04000103', 15);
  return meter.set('01010000', 1.5, '2025-07-13T14:30').set('04000503', 16);
}

const meters = (version: string, points: Plc['points']): Plc => ({
  name: `DLT 645-${version}`,
  protocol: dlt645,
  variants: [true, false].map((blocks) => ({ version, blocks, station: '123456789012', passwordEnv: 'METER' })),
  responder: () => meterLine([meterOf({ version })]),
  points,
  repair(frame) {
    const body = frame.subarray(afterWakeUp(frame));
    if (body.length < 12) return;
    body[9] = body.length - 12;
    body[body.length - 2] = body.subarray(0, -2).reduce((sum, byte) => sum + byte, 0);
  },
});

export const PLCS: readonly Plc[] = [
  meters('2007', [
    ['00010000', 'float64'],
    ['00010100', 'float64'],
    ['02020100', 'float64'],
    ['01010000:1', 'string'],
    ['04000503.4', 'bool'],
    ['04000103', 'float64', 30],
  ]),
  meters('1997', [
    ['9010', 'float64'],
    ['9013', 'float64'],
    ['C111', 'float64', 30],
  ]),
  {
    name: 'Modbus TCP',
    protocol: modbusTcp,
    ...modbus,
    responder: () => tcpResponder(new Map([[1, new ModbusDevice()]])),
    repair: (frame) => stamp(frame, 'BE', 4, 6),
  },
  {
    name: 'Modbus ASCII',
    protocol: modbusAscii,
    ...modbus,
    responder: () => asciiResponder(new Map([[1, new ModbusDevice()]])),
    repair: (frame) => asciiEnvelope.wrap(asciiEnvelope.unwrap(frame), 0).copy(frame),
  },
  {
    name: 'Modbus RTU',
    protocol: modbusRtu,
    ...modbus,
    responder: () => rtuResponder(new Map([[1, new ModbusDevice()]])),
    repair: (frame) => frame.length > 2 && withCrc(frame.subarray(0, -2)).copy(frame),
  },
  {
    name: 'S7',
    protocol: s7,
    variants: [{}],
    responder() {
      const plc = new S7Plc();
      for (const name of ['DB1', 'M']) plc.block(name);
      return plc.responder;
    },
    points: [
      ['DB1.DBD0', 'float32', 230.1],
      ['DB1.DBB4', 'string', 'abc', 5],
      ['M0.1', 'bool', true],
      ['DB9.DBW0', 'int16'],
    ],
    repair(frame) {
      stamp(frame, 'BE', 2, 0);
      if (frame.length >= 19 && frame[5] === 0xf0)
        stamp(frame, 'BE', 15, (frame[8] === 1 ? 17 : 19) + frame.readUInt16BE(13));
    },
    plainRefusals: /^(no S7 session: (the PLC|no answer)|the PLC ended|the CPU declares|this CPU takes)/,
  },
  {
    name: 'FINS TCP',
    protocol: finsTcp,
    ...fins,
    variants: [{}],
    responder: () => new FinsPlc().tcp,
    repair: (frame) => stamp(frame, 'BE', 6, 8),
  },
  {
    name: 'FINS UDP',
    protocol: finsUdp,
    ...fins,
    variants: [{ carrier: 'messages' }, {}],
    responder: () => new FinsPlc().udp,
  },
  {
    name: 'MC',
    protocol: mc,
    variants: [{}],
    responder: () => new McPlc().tcp,
    points: wordPoints('D200.F', 'M10'),
    repair: (frame) => stamp(frame, 'LE', 7, 9),
    plainRefusals: /end code/,
  },
  {
    name: 'CIP',
    protocol: cip,
    variants: [{}, { connected: true }, { family: 'micro800' }],
    responder: ({ family }) => cipResponder(logixTags(), { micro800: family === 'micro800' }),
    points: [
      ['Temp', 'float32', 230.1],
      ['Count.5', 'bool', true],
      ['Energy', 'int64', -5n],
      ['Flags[75]', 'bool'],
      ['PPHEBTCN10', 'string', 'abc'],
      ['Tanks[1].Label', 'string', 'abc'],
      ['Tanks[0].Delay', 'bytes', undefined, 12],
      ['Nope', 'int16'],
    ],
    repair(frame) {
      stamp(frame, 'LE', 2, 24);
      if (frame[0] === 0x6f) stamp(frame, 'LE', 38, 40);
      if (frame[0] === 0x70) stamp(frame, 'LE', 42, 44);
    },
    plainRefusals: /\((CIP|EtherNet\/IP) status /,
  },
];
