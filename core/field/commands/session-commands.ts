// Commands and writes to devices that hold a session.
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import type { SessionModel } from '../../site/model.ts';
import type { PolledCommand, PolledPoint } from '../../site/polled-model.ts';
import { Refusal } from '../../wire/protocols/polled.ts';
import type { Feedback } from '../../wire/protocols/protocol.ts';
import type { CommandWire } from '../../wire/protocols/session.ts';
import type { Exchange } from '../../wire/trace/ring.ts';
import type { Channel } from '../connections/channel.ts';
import type { FieldContext } from '../connections/context.ts';
import { type Conclusion, notSent } from '../connections/outcome.ts';
import type { Permit } from '../connections/permit.ts';
import type { RunningLink } from '../connections/running-link.ts';
import type { Device } from '../devices/device.ts';
import { DriverSession } from '../sessions/driver-session.ts';
import { isSame } from './expected-values.ts';
import { awaitFeedback } from './feedback.ts';

type SessionAction = Pick<PolledCommand, 'writes' | 'feedback' | 'order'>;

/** All of it goes on the connection that it began on, or not at all. */
export function sessionCommand(
  device: Device,
  model: SessionModel,
  { writes, feedback, order }: SessionAction,
  args: Readonly<Record<string, Value>>,
): (link: RunningLink, permit: Permit, context: FieldContext) => Promise<Conclusion> {
  const { dtu, timeout } = device.plan;
  return async (link, permit, context) => {
    const channel = await link.reach(dtu, permit.deadline);
    const session = channel?.session instanceof DriverSession ? channel.session : undefined;
    const [driver, member] = [session?.driver, session?.member(device.id)];
    if (channel?.inRawUse) return notSent(msg`the connection is in use by an engineer`);
    if (!channel || !driver || !member) return notSent(link.absence(dtu));

    const { wire, end } = commandWire(channel, device, model, permit, timeout);
    const send = async (): Promise<Conclusion> => {
      let done = 0;
      try {
        if (order !== undefined) await (driver.command?.(member, order, args, wire) ?? unsupported());
        for (const { index, raw } of writes) {
          await (driver.write?.(member, index, raw, wire) ?? unsupported());
          done++;
        }
        end('answered');
        return { outcome: 'confirmed' };
      } catch (error) {
        const reason = messageOf(error);
        end(error instanceof Refusal ? 'answered' : channel.open ? 'timed-out' : 'closed');
        if (done > 0)
          return { outcome: 'unknown', reason: msg`${done} of ${writes.length} writes were made, then: ${reason}` };
        return { outcome: error instanceof Refusal ? 'refused' : permit.acted ? 'unknown' : 'not-sent', reason };
      }
    };
    const proof = feedback ?? readBackOf(model, writes);
    return channel.flow.whileAwaiting(() => (proof ? awaitFeedback(device, proof, permit, send, context) : send()));
  };
}

function unsupported(): never {
  throw new Error(msg`its protocol has no such command`);
}

/** The device reports a written point by itself, and that is its read-back. */
function readBackOf(
  model: SessionModel,
  writes: SessionAction['writes'],
): (Feedback & { matches(value: Value): boolean }) | undefined {
  const last = writes.at(-1);
  const point = last && (model.polled[last.index] as PolledPoint);
  if (!last || !point?.verify) return undefined;
  const value = point.fromRaw(last.raw);
  return { point: point.name, value, matches: (shown) => isSame(point, shown, value) };
}

function commandWire(
  channel: Channel,
  { id }: Device,
  { protocol }: SessionModel,
  permit: Permit,
  timeout: number,
): { wire: CommandWire; end(state: Exchange['state']): void } {
  const { trace, peer, connection } = channel;
  const queuedAt = performance.now();
  let exchange: Exchange | undefined;
  const end = (state: Exchange['state']): void => {
    if (exchange) Object.assign(exchange, { state, endedAt: performance.now() });
  };
  const traced = (write: (frame: Buffer) => string | undefined) => (frame: Buffer) => {
    if (channel.inRawUse) return msg`the connection is in use by an engineer`;
    const refusal = write(frame);
    if (refusal !== undefined) return refusal;
    end('answered');
    exchange = {
      id: trace.nextExchangeId(),
      purpose: 'command',
      state: 'sent',
      queuedAt,
      sentAt: performance.now(),
      request: frame,
    };
    trace.frame('out', peer, frame, id, protocol.describe, exchange);
    return undefined;
  };
  return {
    end,
    wire: {
      deadline: permit.deadline,
      timeout,
      prepare: traced(
        (frame) => permit.veto() ?? (channel.outbound.ask(frame, id) ? undefined : msg`the connection is closed`),
      ),
      act: traced((frame) =>
        connection.backlog() > 0 ? msg`the peer is not reading` : channel.outbound.act(frame, permit, id),
      ),
    },
  };
}
