// Checks a command against its model, and finds its way to the wire.
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { BadValue, fitValue, type Value } from '../../base/values/point.ts';
import type { PolledModel, ReportingModel } from '../../site/model.ts';
import { type PolledCommand, rawToWrite } from '../../site/polled-model.ts';
import type { Command } from '../../wire/protocols/protocol.ts';
import type { Channel } from '../connections/channel.ts';
import type { FieldContext } from '../connections/context.ts';
import type { Attempt, Conclusion } from '../connections/outcome.ts';
import type { RunningLink } from '../connections/running-link.ts';
import type { Device } from '../devices/device.ts';
import { writePoints } from './polled-writes.ts';

export type Dispatch = (link: RunningLink, attempt: Attempt, context: FieldContext) => Promise<Conclusion>;

/** Starts from the clock, so that a reply to a command from before a restart matches none after it. */
let sequence = Date.now() % 2 ** 30;

/** The way to send it, or why it cannot be sent. */
export function prepareCommand(
  device: Device,
  name: string,
  args: Readonly<Record<string, unknown>>,
): Dispatch | string {
  const { model } = device;
  const command = model.commands.find((candidate) => candidate.name === name);
  if (!command) throw new SwitchyardError('not-found', `model "${model.id}" has no command "${name}"`);
  try {
    const values = checkArguments(command, args);
    return model.mode === 'polled'
      ? polled(device, model, command as PolledCommand)
      : reported(device, model, name, values);
  } catch (error) {
    return messageOf(error);
  }
}

export function prepareWrite(device: Device, name: string, value: unknown): Dispatch | string {
  const { model } = device;
  const index = model.indexOf.get(name);
  if (index === undefined) throw new SwitchyardError('not-found', `model "${model.id}" has no point "${name}"`);
  const point = model.mode === 'polled' ? model.points[index] : undefined;
  if (model.mode !== 'polled' || !point?.writable) return `${name} is not writable`;
  try {
    return polled(device, model, { writes: [{ index, raw: rawToWrite(point, value) }] });
  } catch (error) {
    return `${name}: ${messageOf(error)}`;
  }
}

function checkArguments(command: Command, args: Readonly<Record<string, unknown>>): Record<string, Value> {
  const stray = Object.keys(args).find((key) => !command.arguments.some(({ name }) => name === key));
  if (stray !== undefined) throw new Error(`${command.name} has no argument "${stray}"`);
  return Object.fromEntries(
    command.arguments.map(({ name, kind, min = -Infinity, max = Infinity, labels = {}, default: usual }) => {
      const given = (Object.hasOwn(args, name) ? args[name] : undefined) ?? usual;
      if (given === undefined) throw new Error(`the argument "${name}" is missing`);
      const code = kind === 'text' ? undefined : Object.keys(labels).find((key) => labels[key] === given);
      const value = fitValue(kind, code === undefined ? given : JSON.parse(code));
      if (value instanceof BadValue) throw new Error(`${name}: ${value.reason}`);
      const numeric = typeof value === 'number' || typeof value === 'bigint';
      if (numeric && value < min) throw new Error(`${name}: ${value} is below the limit ${min}`);
      if (numeric && value > max) throw new Error(`${name}: ${value} is above the limit ${max}`);
      return [name, value];
    }),
  );
}

function polled(device: Device, model: PolledModel, command: Pick<PolledCommand, 'writes' | 'feedback'>): Dispatch {
  return async (link, attempt, context) => {
    const line = (await link.reach(device.plan.dtu, attempt.deadline))?.line(model.protocol);
    if (!line) return { outcome: 'not-sent', reason: link.absence(device.plan.dtu) };
    return writePoints(device, command, line, attempt, context);
  };
}

function reported(device: Device, model: ReportingModel, name: string, args: Record<string, Value>): Dispatch {
  if (!model.codec.command) throw new Error(`the protocol of "${model.id}" sends no commands`);
  const { bytes, id } = model.codec.command(name, args, { device: device.id, sequence: ++sequence });
  const request = { device: device.id, name, bytes, id, describe: model.codec.describe, timeout: device.plan.timeout };
  return async (link, attempt) => {
    const session = (await channelTo(device, link, attempt))?.session;
    if (!session) return { outcome: 'not-sent', reason: link.absence(device.plan.dtu) };
    return session.commands.send(request, attempt);
  };
}

/** On a link that listens, only the connection on which the device or its DTU has named itself will do. */
async function channelTo(device: Device, link: RunningLink, attempt: Attempt): Promise<Channel | undefined> {
  const { dtu } = device.plan;
  if (device.left) return undefined;
  if (dtu !== undefined || (link.dials && !device.channel)) return link.reach(dtu, attempt.deadline);
  return device.online || link.dials ? device.channel : undefined;
}
