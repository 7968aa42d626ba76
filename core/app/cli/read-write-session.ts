// `read` and `write` for a protocol that holds a session.
import { messageOf } from '../../base/errors.ts';
import { formatSpan } from '../../base/time.ts';
import { type JsonValue, toJson } from '../../base/values/point.ts';
import { linkUp } from '../../commissioning/probe/probe.ts';
import type { Gateway } from '../gateway.ts';
import { ONLY, type Result } from './read-write-site.ts';

export const SESSION_TIMEOUT = 5000;

/** The point is the model's only one, so this waits for whatever the device first says of it. */
export async function awaitValue(gateway: Gateway, timeout: number): Promise<Result & { value?: JsonValue }> {
  try {
    await linkUp(gateway.links.require(ONLY), new AbortController().signal);
  } catch (error) {
    return { outcome: 'not-sent', reason: messageOf(error) };
  }
  const device = gateway.device(ONLY);
  await new Promise<void>((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      stopListening();
      resolve();
    };
    const timer = setTimeout(end, timeout);
    const stopListening = gateway.events.on('values', () => device.isUnread(0) || end());
    if (!device.isUnread(0)) end();
  });
  if (device.isUnread(0)) {
    const reason = device.warning ?? device.reason ?? `the device sent no value for it within ${formatSpan(timeout)}`;
    return { outcome: 'unknown', reason };
  }
  const { quality, value, reason = 'the device marks it as not up to date' } = device.stateOf(0);
  return quality === 'good' ? { outcome: 'confirmed', value: toJson(value) } : { outcome: 'refused', reason };
}
