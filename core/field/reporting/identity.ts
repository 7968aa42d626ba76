import { isIP } from 'node:net';
import { hostOf } from '../../base/addresses.ts';
import { msg } from '../../base/messages.ts';
import { idProblem } from '../../base/schema.ts';
import { acceptedDevice } from '../../site/devices.ts';
import type { Channel } from '../connections/channel.ts';
import type { ExpectedDevices } from '../connections/expected-devices.ts';
import type { Device } from '../devices/device.ts';
import { IdentityConflict } from '../devices/identity-conflict.ts';

/** The device that `id` names on this connection, accepted now if it is new; or why there is none. */
export function admit(id: string, channel: Channel, expected: ExpectedDevices): Device | string {
  const { link, context } = channel;
  const known = context.devices.get(id);
  if (known?.plan.enabled === false) return msg`device "${id}" is disabled in settings`;
  if (known?.plan.link === link.id) {
    const { dtu } = known.plan;
    if (dtu !== undefined && dtu !== channel.connection.dtu) return msg`device "${id}" is declared behind DTU "${dtu}"`;
    return known;
  }
  if (known && (known.plan.declared || known.model !== expected.accept)) {
    return msg`device "${id}" belongs to link "${known.plan.link}"`;
  }
  if (!expected.accept) return msg`no device "${id}" is declared, and the link has no "accept"`;
  const problem = idProblem(id);
  if (problem) return msg`the device id ${problem}`;
  if (context.devices.acceptedOn(link.id) >= link.plan.maxDevices) {
    return msg`the link has accepted its limit of ${link.plan.maxDevices} devices (maxDevices)`;
  }
  return context.devices.accept(acceptedDevice(id, expected.accept, link.plan));
}

/** The id of a peer that never names its device: its DTU's, or its address. A message has no lasting address. */
export function peerId({ connection, link, peer }: Channel): string | undefined {
  if (connection.dtu !== undefined || connection.carrier === 'messages') return connection.dtu;
  return link.dials ? link.id : hostOf(peer);
}

/** The only device declared on the connection, if frames without an id are surely its own and not another peer's. */
export function onlyDevice(channel: Channel, { declared, accept }: ExpectedDevices): string | undefined {
  const only = declared.length === 1 ? declared[0] : undefined;
  const own = only && peerId(channel);
  if (!only || own === undefined || own === only.id) return only?.id;
  const { link, context } = channel;
  if (only.dtu !== undefined) return only.id;
  // A device that is named by an address came from there.
  if (channel.registered || (!link.dials && isIP(only.id))) return undefined;
  const hasOwnDevice = context.devices.get(own)?.plan.link === link.id;
  return hasOwnDevice || (accept && !link.dials) ? undefined : only.id;
}

/** Notes that `device` spoke on `channel`. The newer socket wins: a late frame on the old one does not move it back. */
export function heardOn(device: Device, channel: Channel): void {
  const { connection, context, lastByteAt } = channel;
  const current = device.channel;
  if (!connection.transient && (current !== channel || device.conflict)) {
    if (current) device.conflict ??= new IdentityConflict(current, device.plan.stale);
    if (device.conflict?.heard(channel, lastByteAt)) {
      const message = msg`device "${device.id}": ${device.conflict.describe(lastByteAt)}`;
      channel.trace.note(channel.peer, message, device.id);
      context.events.emit('fault', { code: 'identity-conflict', link: channel.link.id, device: device.id, message });
    }
    if (!current || channel.serial > current.serial) channel.attach(device);
  }
  context.devices.seen(device, lastByteAt);
}
