// Asks a device that holds a session what it has, on the session of its connection if there is one.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { BadValue, StaleValue, toJson } from '../../base/values/point.ts';
import type { Channel } from '../../field/connections/channel.ts';
import { DriverSession } from '../../field/sessions/driver-session.ts';
import { Refusal } from '../../wire/protocols/polled.ts';
import type { Found, SessionProtocol } from '../../wire/protocols/session.ts';
import { Unreachable } from './probe.ts';
import { anyTargetOf } from './protocols.ts';
import type { Readings } from './readings.ts';
import type { PingResult } from './station-scan.ts';

export const foundShape = z.object({
  address: z.string(),
  type: z.string(),
  name: z.string().optional().describe('A name for its point'),
  label: z.string().optional(),
  event: z.boolean().optional().describe('It suits the sequence of events'),
  value: z.union([z.boolean(), z.number(), z.string(), z.null()]).optional(),
  quality: z.enum(['good', 'stale', 'bad']).optional(),
  reason: z.string().optional(),
});
type Listed = z.output<typeof foundShape>;

/** Starting a session and going through a whole station takes longer than one read. */
const SHORTEST_TIMEOUT = 3000;

function listed({ raw, ...found }: Found): Listed {
  if (raw === undefined) return found;
  if (raw instanceof BadValue) return { ...found, quality: 'bad', reason: raw.reason };
  if (raw instanceof StaleValue) return { ...found, quality: 'stale', value: toJson(raw.value) };
  return { ...found, quality: 'good', value: toJson(raw) };
}

/** It sends nothing that can act. */
export class SessionProbe {
  private channel: Channel | undefined;
  private askedAt = Infinity;

  constructor(
    private readonly reach: () => Promise<Channel>,
    private readonly protocol: SessionProtocol,
    private readonly station: unknown,
    private readonly timeout: number,
  ) {}

  async ping(): Promise<PingResult> {
    try {
      await this.list();
      return { found: 'answers' };
    } catch (error) {
      const detail = messageOf(error);
      if (error instanceof Unreachable) return { found: 'unreachable', detail };
      if (error instanceof SwitchyardError) throw error;
      if (error instanceof Refusal) return { found: 'refuses', detail };
      const { channel } = this;
      const heard = channel && channel.lastByteAt > this.askedAt;
      return { found: heard && !(channel.session as DriverSession).understood ? 'garbled' : 'silent', detail };
    }
  }

  async browse(): Promise<Listed[]> {
    return (await this.list().catch(unavailable)).map(listed);
  }

  async read(typed: string): Promise<Readings> {
    const target = anyTargetOf(this.protocol, typed, this.station);
    if (typeof target === 'string') throw new SwitchyardError('invalid', target);
    const [found] = await this.list(target.address).catch(unavailable);
    if (!found) throw new SwitchyardError('invalid', msg`the device sent no value for ${typed}`);
    const { value = null, quality, reason = msg`the device marks it as not up to date` } = listed(found);
    if (quality !== 'good') throw new SwitchyardError('invalid', msg`${typed}: ${reason}`);
    return { words: [], readings: [{ type: found.type, value, unlikely: false }] };
  }

  private async list(only?: unknown): Promise<Found[]> {
    const { protocol, station } = this;
    this.channel = await this.reach();
    this.askedAt = performance.now();
    const driver = DriverSession.of(this.channel, protocol)?.start(station);
    if (!driver)
      throw new SwitchyardError('conflict', msg`this connection carries another protocol than ${protocol.name}`);
    if (!driver.browse) throw new SwitchyardError('invalid', msg`a ${protocol.name} device cannot list what it holds`);
    return driver.browse(station, { timeout: Math.max(SHORTEST_TIMEOUT, this.timeout), only });
  }
}

function unavailable(error: unknown): never {
  throw error instanceof SwitchyardError ? error : new SwitchyardError('unavailable', messageOf(error));
}
