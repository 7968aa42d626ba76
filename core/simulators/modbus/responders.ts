import { type FrameRule, Framer } from '../../wire/framing/framer.ts';
import { hasValidCrc } from '../../wire/protocols/modbus/crc.ts';
import { asciiEnvelope, type Envelope, rtuEnvelope, tcpEnvelope } from '../../wire/protocols/modbus/envelope.ts';
import { FUNCTIONS } from '../../wire/protocols/modbus/pdu.ts';
import type { Responder } from '../simulator.ts';
import { exceptionTo, type ModbusDevice } from './device.ts';

/** By station number. */
export type Stations = ReadonlyMap<number, ModbusDevice>;

const TARGET_FAILED_TO_RESPOND = 11;
const LONGEST_RTU_FRAME = 256;

/** Units 0 and 255 mean "the device itself", and reach the first station. */
export function tcpResponder(stations: Stations): Responder {
  const rule: FrameRule = {
    max: 260,
    cut: (bytes, start) => tcpEnvelope.replyLength(bytes, start),
  };
  return (send) => {
    const framer = new Framer(rule, {
      frame(frame) {
        const request = tcpEnvelope.unwrap(frame);
        const unit = request.readUInt8(0);
        const device = stations.get(unit) ?? (unit === 0 || unit === 255 ? [...stations.values()][0] : undefined);
        const reply = device?.answer(request) ?? exceptionTo(request, TARGET_FAILED_TO_RESPOND);
        send(tcpEnvelope.wrap(reply, frame.readUInt16BE(0)));
      },
      discarded() {
        throw new Error('not a Modbus TCP request');
      },
    });
    return (chunk) => framer.push(chunk);
  };
}

export function rtuResponder(stations: Stations): Responder {
  return lineResponder(stations, rtuEnvelope, rtuRequestRule);
}

export function asciiResponder(stations: Stations): Responder {
  const rule: FrameRule = {
    max: 520,
    cut(bytes, start) {
      const length = asciiEnvelope.replyLength(bytes, start);
      if (length === undefined) return undefined;
      return length && asciiEnvelope.intact(bytes.subarray(start, start + length))
        ? length
        : { discard: 1, reason: 'noise' };
    },
  };
  return lineResponder(stations, asciiEnvelope, rule);
}

/** As on a real line, an absent station stays silent, and so do all after a broadcast. */
function lineResponder(stations: Stations, envelope: Envelope, rule: FrameRule): Responder {
  return (send) => {
    const framer = new Framer(rule, {
      frame(frame) {
        const request = envelope.unwrap(frame);
        const station = request.readUInt8(0);
        if (station === 0) for (const device of stations.values()) device.answer(request);
        const reply = stations.get(station)?.answer(request);
        if (reply) send(envelope.wrap(reply, 0));
      },
      discarded() {},
    });
    return (chunk) => framer.push(chunk);
  };
}

/** Takes the first whole request with a right CRC, and skips whatever stands before it. */
const rtuRequestRule: FrameRule = {
  max: 2 * LONGEST_RTU_FRAME,
  cut(bytes, start) {
    for (let at = start; at + 4 <= bytes.length; at++) {
      const length = requestLength(bytes, at);
      if (at + length > bytes.length || !hasValidCrc(bytes.subarray(at, at + length))) continue;
      return at === start ? length : { discard: at - start, reason: 'noise' };
    }
    const excess = bytes.length - start - LONGEST_RTU_FRAME;
    return excess > 0 ? { discard: excess, reason: 'noise' } : undefined;
  },
};

/** An unknown function has no known length, so it is taken to end where the bytes do. */
function requestLength(bytes: Buffer, at: number): number {
  const code = bytes.readUInt8(at + 1);
  if (!FUNCTIONS[code]) return Math.min(bytes.length - at, LONGEST_RTU_FRAME);
  if (code === 15 || code === 16) return 9 + (bytes[at + 6] ?? 0);
  return code === 22 ? 10 : 8;
}
