import { within as waitAtMost } from '../../base/async.ts';
import { msg } from '../../base/messages.ts';
import { formatSpan } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import { type Point, wordFor } from '../../base/values/point.ts';
import type { Feedback } from '../../wire/protocols/protocol.ts';
import type { FieldContext } from '../connections/context.ts';
import type { Conclusion } from '../connections/outcome.ts';
import type { Permit } from '../connections/permit.ts';
import type { Device } from '../devices/device.ts';

const USUAL_WITHIN = 3000;

/**
 * For a device that sends its values unasked. Its "yes" confirms a command only once the feedback point is reported with the
 * value. If the point has had that value all along and is still good, the wait runs out and that counts.
 */
export async function awaitFeedback(
  device: Device,
  {
    point,
    value,
    within = USUAL_WITHIN,
    matches = (shown) => shown === value,
  }: Feedback & { matches?(shown: Value): boolean },
  permit: Permit,
  send: () => Promise<Conclusion>,
  { events }: Pick<FieldContext, 'events'>,
): Promise<Conclusion> {
  const { model } = device;
  const index = model.indexOf.get(point) as number;
  const shownBy = model.points[index] as Point;
  const label = shownBy.label ?? point;
  const mismatch = (): string | undefined => {
    if (device.model !== model) return msg`the device's model was changed`;
    const state = device.stateOf(index);
    if (state.quality !== 'good') return state.quality === 'stale' ? msg`${label} is stale` : msg`${label} is bad`;
    return matches(state.value as Value)
      ? undefined
      : msg`${label} reads ${wordFor(shownBy, state.value)}, not ${wordFor(shownBy, value)}`;
  };

  let lastBefore = device.stateOf(index).at;
  let stopListening = (): void => {};
  const shown = new Promise<void>((resolve) => {
    // From before the write, since a device may report its new position ahead of its reply.
    stopListening = events.on('values', (changed) => {
      if (changed !== device) return;
      const { at } = device.stateOf(index);
      if (!permit.acted) lastBefore = at;
      else if (at !== lastBefore && mismatch() === undefined) resolve();
    });
  });
  try {
    const answer = await send();
    if (answer.outcome !== 'confirmed') return answer;
    const patience = Math.max(0, Math.min(within, (permit.answerBy ?? Infinity) - performance.now()));
    if (
      await waitAtMost(
        patience,
        shown.then(() => true),
        false,
      )
    )
      return answer;
    const fault = mismatch();
    return fault ? { outcome: 'unknown', reason: msg`accepted, but after ${formatSpan(patience)} ${fault}` } : answer;
  } finally {
    stopListening();
  }
}
