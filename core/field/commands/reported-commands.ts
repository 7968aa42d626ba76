// Commands to devices that report by themselves.

import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import type { ReportingModel } from '../../site/model.ts';
import type { Command } from '../../wire/protocols/protocol.ts';
import { type Channel, channelOf } from '../connections/channel.ts';
import type { FieldContext } from '../connections/context.ts';
import { type Conclusion, notSent } from '../connections/outcome.ts';
import type { Permit } from '../connections/permit.ts';
import type { RunningLink } from '../connections/running-link.ts';
import type { Device } from '../devices/device.ts';
import { ReportSession } from '../reporting/report-session.ts';
import { awaitFeedback } from './feedback.ts';

/** Starts from the clock, so that a reply to a command from before a restart matches none after it. */
let sequence = Date.now() % 2 ** 30;

/** Encodes the command now, and returns what sends it. Throws when it cannot be encoded. */
export function reportedCommand(
  device: Device,
  { id: modelId, codec }: ReportingModel,
  { name, unaddressed, feedback }: Command,
  args: Record<string, Value>,
): (link: RunningLink, permit: Permit, context: FieldContext) => Promise<Conclusion> {
  if (!codec.command) throw new Error(msg`the protocol of "${modelId}" sends no commands`);
  const { bytes, ending, ...encoded } = codec.command(name, args, { device: device.id, sequence: ++sequence });
  return async (link, permit, context) => {
    const channel = await channelTo(device, link, permit);
    if (!(channel?.session instanceof ReportSession)) return notSent(link.absence(device.plan.dtu));
    const { commands } = channel.session;
    const request = {
      ...encoded,
      bytes: ending && channel.connection.carrier === 'stream' ? Buffer.concat([bytes, ending]) : bytes,
      ...{ device: device.id, name, describe: codec.describe, timeout: device.plan.timeout },
      veto: () => (unaddressed ? sharedWithOthers(device, channel) : undefined),
    };
    return channel.flow.whileAwaiting(() => {
      const send = (): Promise<Conclusion> => commands.send(request, permit);
      return feedback ? awaitFeedback(device, feedback, permit, send, context) : send();
    });
  };
}

/** On a link that listens, only the connection on which the device or its DTU has named itself will do. */
async function channelTo(device: Device, link: RunningLink, permit: Permit): Promise<Channel | undefined> {
  const { dtu } = device.plan;
  if (device.left) return undefined;
  if (dtu !== undefined || (link.dials && !device.channel)) return link.reach(dtu, permit.deadline);
  return device.online || link.dials ? channelOf(device) : undefined;
}

/** Why a frame that names no device must not go on this connection. */
function sharedWithOthers(device: Device, channel: Channel): string | undefined {
  const { link, connection, context } = channel;
  if (link.plan.kind.routesByDevice?.(link.plan.settings)) return undefined;
  const others = [...channel.devices].map(({ plan }) => plan);
  if (link.plan.destination !== undefined || connection.dtu !== undefined) {
    // Also those that have not spoken on this connection yet.
    for (const { plan, dtu } of context.devices.values()) {
      const here = plan.link === link.id && (link.plan.destination !== undefined || dtu === connection.dtu);
      if (here && (plan.declared || plan.id !== (connection.dtu ?? link.id))) others.push(plan);
    }
  }
  const other = others.find(({ id }) => id !== device.id);
  return other && msg`its frame names no device, and the connection also carries "${other.id}"`;
}
