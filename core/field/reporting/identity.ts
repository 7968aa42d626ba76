import { idProblem } from '../../base/schema.ts';
import { acceptedDevice } from '../../site/devices.ts';
import type { Channel } from '../connections/channel.ts';
import type { ExpectedDevices } from '../connections/expected-devices.ts';
import type { Device } from '../devices/device.ts';
import { IdentityConflict } from '../devices/identity-conflict.ts';

/** The device that `id` names on this connection, accepted now if it is new; or why there is none. */
export function admit(id: string, channel: Channel, roster: ExpectedDevices): Device | string {
  const { link, context } = channel;
  const known = context.devices.get(id);
  if (known?.plan.enabled === false) return `device "${id}" is switched off in the site file`;
  if (known?.plan.link === link.id) {
    const { dtu } = known.plan;
    if (dtu !== undefined && dtu !== channel.connection.dtu) return `device "${id}" is declared behind DTU "${dtu}"`;
    return known;
  }
  if (known && (known.plan.declared || known.model !== roster.accept)) {
    return `device "${id}" belongs to link "${known.plan.link}"`;
  }
  if (!roster.accept) return `no device "${id}" is declared, and the link has no "accept"`;
  const problem = idProblem(id);
  if (problem) return `the device id ${problem}`;
  if (context.devices.acceptedOn(link.id) >= link.plan.maxDevices) {
    return `the link has accepted its limit of ${link.plan.maxDevices} devices (maxDevices)`;
  }
  return context.devices.accept(acceptedDevice(id, roster.accept, link.plan));
}

/** Notes that `device` spoke on `channel`. The newer socket wins: a late frame on the old one does not move it back. */
export function heardOn(device: Device, channel: Channel): void {
  const { connection, context, lastByteAt } = channel;
  const current = device.channel;
  if (!connection.transient && (current !== channel || device.rivalry)) {
    if (current) device.rivalry ??= new IdentityConflict(current);
    if (device.rivalry?.heard(channel, lastByteAt)) {
      const message = `device "${device.id}": ${device.rivalry.conflict(lastByteAt)}`;
      channel.trace.note(channel.peer, message, device.id);
      context.events.emit('fault', { code: 'identity-conflict', link: channel.link.id, device: device.id, message });
    }
    if (!current || channel.serial > current.serial) channel.attach(device);
  }
  context.devices.seen(device, lastByteAt);
}
