import { S7Plc } from '../../../../core/simulators/s7/plc.ts';
import { s7 } from '../../../../core/wire/protocols/s7/index.ts';
import { driverBench, tampered } from '../../../support/driver-bench.ts';

/** Replies 0 and 1 are the handshake. */
export const FIRST_JOB = 2;

/** The driver against a simulated CPU, whose replies `change` may spoil. */
export function s7Bench({ settings = {}, change = (reply) => [reply], fillers = [], pduSize = 480 } = {}) {
  const plc = new S7Plc();
  plc.pduSize = pduSize;
  const [db, M, I, Q] = ['DB1', 'M', 'I', 'Q'].map((name) => plc.block(name));
  return Object.assign(driverBench(s7, tampered(plc.responder, change), settings, fillers), { plc, db, M, I, Q });
}
