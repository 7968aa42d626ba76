// What a command moves, so that two commands can be told to concern the same thing, also under two device ids.

import { z } from 'zod';
import { storedName } from '../../base/values/point.ts';
import type { DevicePlan } from '../../site/devices.ts';
import { isAddressed } from '../../site/model.ts';
import type { PolledCommand } from '../../site/polled-model.ts';
import type { Command } from '../../wire/protocols/protocol.ts';
import { inputText } from './idempotency.ts';

export const effectShape = z.object({
  name: z.string(),
  toggles: z.boolean(),
  /** The arguments of a reporting device's command, as JSON. */
  input: z.string().optional(),
  /** The addresses that it writes. A reporting device's command has none that the gateway can see. */
  writes: z.array(z.string()),
  /** The address or name of the point that shows its effect. */
  feedback: z.string().optional(),
});
export type Effect = z.infer<typeof effectShape>;

function addressOf(plan: DevicePlan, index: number): string {
  return inputText(plan.targets[index]?.address) ?? storedName(plan.model.points[index] ?? { name: '' });
}

export function effectOfCommand(plan: DevicePlan, command: Command, input: unknown): Effect {
  const { name, toggles = false, feedback } = command;
  const shown = feedback && plan.model.indexOf.get(feedback.point);
  const { writes = [], target }: Partial<PolledCommand> = isAddressed(plan.model) ? (command as PolledCommand) : {};
  return {
    ...{ name, toggles, input: input === undefined ? undefined : inputText(Object.entries(input ?? {}).sort()) },
    writes: target !== undefined ? [target] : writes.map(({ index }) => addressOf(plan, index)),
    feedback: shown === undefined ? undefined : addressOf(plan, shown),
  };
}

export function effectOfWrite(plan: DevicePlan, index: number): Effect {
  return { name: plan.model.points[index]?.name ?? '', toggles: false, writes: [addressOf(plan, index)] };
}

const touched = ({ writes, feedback }: Effect): string[] => (feedback === undefined ? writes : [...writes, feedback]);

/** For two effects on the same equipment. Where the model does not say, they are taken to move the same thing. */
export function mayMoveTheSame(a: Effect, b: Effect): boolean {
  // Several breakers may share a select register, so positions count before addresses.
  if (a.feedback !== undefined && b.feedback !== undefined) return a.feedback === b.feedback;
  if (a.writes.length + b.writes.length > 0) return touched(a).some((address) => touched(b).includes(address));
  // A toggle's arguments choose what it switches.
  if (a.name === b.name) return !a.toggles || a.input === undefined || b.input === undefined || a.input === b.input;
  if (a.toggles || b.toggles) return true;
  return [a.feedback, b.feedback, a.input, b.input].every((detail) => detail === undefined);
}

/** True when `later`, once confirmed, leaves the thing in a known state whatever `earlier` did. */
export function supersedes(later: Effect, earlier: Effect): boolean {
  if (later.feedback !== undefined && earlier.feedback !== undefined) return later.feedback === earlier.feedback;
  if (later.toggles || earlier.feedback !== undefined) return false;
  // Its arguments may choose what it moves.
  if (earlier.writes.length === 0) return later.name === earlier.name && later.input === earlier.input;
  return !earlier.toggles && earlier.writes.every((address) => later.writes.includes(address));
}
