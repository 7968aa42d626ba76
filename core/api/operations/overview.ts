import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { type Board, boardShape, MAX_PINS, type Subject, subjectShape } from '../../features/overview/board.ts';
import { type Call, noInput, operation } from '../operation.ts';
import type { Services } from '../services.ts';

const pinId = z.string().max(100);

const change = ({ gateway, host }: Call, edit: (board: Board) => Board): Promise<Board> =>
  gateway.features.overview.change(host.simulated, edit);

function checkExists(subject: Subject, gateway: Services): void {
  const model = subject.kind === 'trend' ? undefined : gateway.device(subject.device).model.id;
  const points = subject.kind === 'trend' ? subject.pens : subject.kind === 'value' ? [{ ...subject, model }] : [];
  for (const { model = '', point } of points) {
    if (!gateway.model(model).indexOf.has(point))
      throw new SwitchyardError('not-found', msg`model "${model}" has no point "${point}"`);
  }
}

export const overviewOperations = {
  'overview.get': operation({
    summary: 'What is pinned to the overview, in order',
    role: 'viewer',
    input: noInput,
    output: boardShape,
    run: (_, { gateway, host }) => gateway.features.overview.board(host.simulated),
  }),
  'overview.pin': operation({
    summary: 'Adds a tile at the end, unless the same is there already',
    role: 'operator',
    input: z.strictObject({ subject: subjectShape }),
    output: boardShape,
    audit: ({ subject }) => subject,
    run: ({ subject }, call) =>
      change(call, (board) => {
        checkExists(subject, call.gateway);
        if (board.pins.some((pin) => isDeepStrictEqual(pin.subject, subject))) return board;
        if (board.pins.length >= MAX_PINS)
          throw new SwitchyardError('too-many', msg`the overview holds ${MAX_PINS} tiles at most: unpin one first`);
        return { ...board, pins: [...board.pins, { id: randomUUID(), subject }] };
      }),
  }),
  'overview.unpin': operation({
    summary: 'Removes a tile',
    role: 'operator',
    input: z.strictObject({ id: pinId }),
    output: boardShape,
    audit: (input) => input,
    run: ({ id }, call) => change(call, (board) => ({ ...board, pins: board.pins.filter((pin) => pin.id !== id) })),
  }),
  'overview.order': operation({
    summary: 'Puts these tiles in this order, in the places that they hold. The others stay where they are.',
    role: 'operator',
    input: z.strictObject({ ids: z.array(pinId).max(MAX_PINS) }),
    output: boardShape,
    audit: ({ ids }) => ({ tiles: ids.length }),
    run: ({ ids }, call) =>
      change(call, (board) => {
        const queue = [...new Set(ids)].flatMap((id) => board.pins.filter((pin) => pin.id === id));
        return { ...board, pins: board.pins.map((pin) => (ids.includes(pin.id) && queue.shift()) || pin) };
      }),
  }),
  'overview.group': operation({
    summary: 'Groups the tiles by a tag of their devices; without `tag`, not at all',
    role: 'operator',
    input: z.strictObject({ tag: boardShape.shape.groupBy }),
    output: boardShape,
    audit: (input) => input,
    run: ({ tag }, call) => change(call, (board) => ({ ...board, groupBy: tag })),
  }),
};
