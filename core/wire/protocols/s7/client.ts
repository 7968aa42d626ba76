import { msg } from '../../../base/messages.ts';
import { encodeValue, readerOf, sizeOf } from '../../../base/values/binary.ts';
import { BadValue, type Value } from '../../../base/values/point.ts';
import { type Client, Refusal, type Wire } from '../polled.ts';
import type { S7Address } from './address.ts';
import { tpktRule } from './framing.ts';
import { blockOf, itemFailure, NO_SUCH_OBJECT } from './pdu.ts';
import { planRequests, type Run, type S7Target } from './plan.ts';
import { S7Session } from './session.ts';
import { routeOf, type S7Station } from './station.ts';
import { encodeCharacters, encodeWideString, readString, readWideString, stringHeaderSize } from './strings.ts';
import { isTimerOrCounter, readTimerOrCounter } from './timers.ts';

export class S7Client implements Client<S7Address, S7Station> {
  readonly framing = tpktRule();
  private opened: { session: S7Session; remoteTSAP: number } | undefined;

  constructor(private readonly wire: Wire) {}

  async plan(targets: readonly S7Target[], station: S7Station): Promise<S7Target[][]> {
    const { pduSize } = await this.sessionFor(station);
    return planRequests(targets, pduSize, station.maxGap).map((runs) => runs.flatMap((run) => run.targets));
  }

  async read(targets: readonly S7Target[], station: S7Station): Promise<(Value | BadValue)[]> {
    const session = await this.sessionFor(station);
    const values = new Map<S7Target, Value | BadValue>();
    for (const runs of planRequests(targets, session.pduSize, station.maxGap)) {
      const results = await session.read(runs);
      for (const [index, run] of runs.entries()) {
        const result = results[index] as Buffer | number;
        for (const target of run.targets) {
          values.set(
            target,
            typeof result === 'number'
              ? failureOf(target, run, result)
              : decode(target, result.subarray(target.address.start - run.start), station),
          );
        }
      }
    }
    return targets.map((target) => values.get(target) as Value | BadValue);
  }

  async write(target: S7Target, value: Value, station: S7Station): Promise<void> {
    const { address } = target;
    if (address.wide) return writeWideString(await this.sessionFor(station), target, value);
    const bytes = target.type === 'string' ? encodeCharacters(target, value) : encodeValue(target, value);
    const session = await this.sessionFor(station);
    if (address.bit !== undefined) return session.writeBit(address, address.bit, bytes[0] === 1);
    if (target.type !== 'string') return session.writeBytes(address, bytes);
    const declared = stringHeaderSize(station) === 2 ? [await declaredSize(session, target, bytes.length)] : [];
    return session.writeBytes(address, Buffer.concat([Buffer.of(...declared, bytes.length), bytes]));
  }

  dispose(): void {
    this.opened?.session.dispose();
  }

  private async sessionFor(station: S7Station): Promise<S7Session> {
    const route = routeOf(station);
    this.opened ??= { ...route, session: await S7Session.open(this.wire, route, station.maxPdu) };
    if (this.opened.remoteTSAP === route.remoteTSAP) return this.opened.session;
    throw new Error(msg`this connection leads to a CPU in another rack or slot; give each CPU a link of its own`);
  }
}

function decode(target: S7Target, bytes: Buffer, station: S7Station): Value | BadValue {
  const { bit, area, wide } = target.address;
  if (isTimerOrCounter(area)) return readTimerOrCounter(area, bytes.readUInt16BE(0));
  if (wide) return readWideString(target, bytes);
  if (bit !== undefined) return ((bytes.readUInt8(0) >> bit) & 1) === 1;
  return target.type === 'string' ? readString(target, bytes, station) : readerOf(target)(bytes, 0);
}

/** Unless the whole block is missing, one target may have spoilt its neighbours: the poller then splits them. */
function failureOf(target: S7Target, run: Run, code: number): BadValue {
  if (code !== NO_SUCH_OBJECT && run.targets.length > 1) {
    throw new Refusal(msg`${blockOf(run)} bytes ${run.start} to ${run.start + run.count - 1}: ${itemFailure(code)}`);
  }
  return new BadValue(msg`${target.name} at ${target.address.typed}: ${itemFailure(code)}`);
}

async function writeWideString(session: S7Session, target: S7Target, value: Value): Promise<void> {
  const { address } = target;
  const [header] = await session.read([{ ...address, count: 2 }]);
  if (typeof header === 'number') throw new Refusal(itemFailure(header));
  const bytes = encodeWideString(target, value, header?.readUInt16BE(0) ?? 0);
  await session.writeBytes({ ...address, start: address.start + 2 }, bytes);
}

/** Asks the CPU, since text longer than the STRING that it declares would overwrite the next variable. */
async function declaredSize(session: S7Session, target: S7Target, needed: number): Promise<number> {
  const [header] = await session.read([{ ...target.address, count: 1 }]);
  if (typeof header === 'number') throw new Refusal(itemFailure(header));
  // Zero means that the program never initialised it.
  const declared = header?.[0] || sizeOf(target);
  if (needed > declared) throw new Error(msg`the CPU declares STRING[${declared}] there, and the text needs ${needed}`);
  return declared;
}
