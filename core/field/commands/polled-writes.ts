import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';
import { BadValue, type Value, wordFor } from '../../base/values/point.ts';
import { type DevicePlan, sameAddressing } from '../../site/devices.ts';
import type { PolledModel } from '../../site/model.ts';
import { type PolledCommand, type PolledPoint, valueRead } from '../../site/polled-model.ts';
import { type Client, Refusal, type Target } from '../../wire/protocols/polled.ts';
import type { SendCommand } from '../../wire/protocols/requests.ts';
import type { FieldContext } from '../connections/context.ts';
import type { Conclusion } from '../connections/outcome.ts';
import type { Permit } from '../connections/permit.ts';
import type { Device } from '../devices/device.ts';
import { unlessInvalid } from '../devices/ingest.ts';
import type { Job, RequestQueue } from '../polling/request-queue.ts';
import { isSame } from './expected-values.ts';

const FEEDBACK_EVERY = 100;

/** Writes of points or, under a model that has requests, a frame of its own. */
export type PolledAction = Pick<PolledCommand, 'writes' | 'feedback'> & { readonly send?: SendCommand | undefined };

/** Writes points of a polled device, once each, and reads back what shows whether that worked. */
export async function writePoints(
  { device, plan }: { device: Device; plan: DevicePlan },
  { writes, feedback, send }: PolledAction,
  queue: RequestQueue,
  permit: Permit,
  context: FieldContext,
): Promise<Conclusion> {
  const model = plan.model as PolledModel;
  const pointOf = (index: number): PolledPoint => model.polled[index] as PolledPoint;
  const job: Job = { purpose: 'command', device, protocol: model.protocol, timeout: plan.timeout };
  let acts = 0;
  let done = 0;

  /** False once the device was removed or has other settings: what this line says is then not known to be its own. */
  const unchanged = (): boolean =>
    context.running() &&
    context.devices.get(device.id) === device &&
    device.plan.enabled &&
    sameAddressing(device.plan, plan);

  /** What was read before a write of unknown effect is no longer the present state. */
  function markStale(indexes: readonly number[]): void {
    if (!unchanged()) return;
    device.markStale(indexes);
    context.events.emit('values', device);
  }

  async function readBack(client: Client, index: number): Promise<Value | BadValue> {
    const [raw] = await client.read([plan.targets[index] as Target], plan.station);
    const value = valueRead(pointOf(index), raw);
    queue.traceRead([pointOf(index)], [unlessInvalid(device, index, value)]);
    if (!unchanged()) return value;
    context.devices.seen(device, performance.now());
    context.ingest.update(device, [{ index, reading: value }]);
    return value;
  }

  /** What is wrong with the point, if `reading` does not give `wanted`. */
  async function check(index: number, wanted: Value, reading: Promise<Value | BadValue>): Promise<string | undefined> {
    const point = pointOf(index);
    const value = await reading.catch((error: unknown) => {
      markStale([index]);
      return new BadValue(messageOf(error));
    });
    const { name, label = name } = point;
    if (value instanceof BadValue) return msg`${label} could not be read back: ${value.reason}`;
    return isSame(point, value, wanted)
      ? undefined
      : msg`${label} reads ${wordFor(point, value)}, not ${wordFor(point, wanted)}`;
  }

  async function verify(client: Client): Promise<Conclusion> {
    const lastWritten = new Map(writes.map(({ index, raw }) => [index, raw]));
    for (const [index, raw] of lastWritten) {
      lastWritten.delete(index);
      const point = pointOf(index);
      const fault = point.verify && (await check(index, point.fromRaw(raw), readBack(client, index)));
      if (!fault) continue;
      markStale([...lastWritten.keys()]);
      return { outcome: 'unknown', reason: msg`written, but ${fault}` };
    }
    return { outcome: 'confirmed' };
  }

  async function awaitFeedback({ point, value, within }: NonNullable<typeof feedback>): Promise<Conclusion> {
    const index = model.indexOf.get(point) as number;
    const until = performance.now() + within;
    for (;;) {
      const reading = queue.run(job, (client) => readBack(client, index));
      const fault = await check(index, value, reading);
      if (!fault) return { outcome: 'confirmed' };
      if (performance.now() >= until || !context.running()) {
        return { outcome: 'unknown', reason: msg`written, but after ${formatSpan(within)} ${fault}` };
      }
      await sleep(FEEDBACK_EVERY);
    }
  }

  try {
    const conclusion = await queue.run(
      { ...job, permit, acted: () => void acts++ },
      async (client): Promise<Conclusion | NonNullable<typeof feedback>> => {
        if (send && !(await client.send?.(send)) && !feedback) {
          return { outcome: 'unknown', reason: msg`written, but the command has neither a reply nor feedback` };
        }
        for (const { index, raw } of writes) {
          await client.write(plan.targets[index] as Target, raw, plan.station);
          done++;
        }
        // A command's coil may reset itself, so where there is feedback, that alone is the proof.
        // Otherwise the points are read back in this same turn, before another command can change them.
        return feedback ?? verify(client);
      },
    );
    return 'outcome' in conclusion ? conclusion : awaitFeedback(conclusion);
  } catch (error) {
    const reason = messageOf(error);
    if (acts === 0) return { outcome: 'not-sent', reason };
    if (done === 0 && acts === 1 && error instanceof Refusal) return { outcome: 'refused', reason };
    // The outcome stays unknown, but the operator should see the true state as soon as it can be had.
    const shown = feedback ? (model.indexOf.get(feedback.point) as number) : writes[done]?.index;
    if (shown === undefined) return { outcome: 'unknown', reason };
    markStale([shown, ...writes.slice(0, done + 1).map(({ index }) => index)]);
    queue.run(job, (client) => readBack(client, shown)).catch(() => {});
    return {
      outcome: 'unknown',
      reason: done > 0 ? msg`${done} of ${writes.length} writes were made, then: ${reason}` : reason,
    };
  }
}
