import { join } from 'node:path';
import { messageOf, SwitchyardError } from '../common/errors.ts';
import type { Feature } from '../feature.ts';
import type { Gateway } from '../gateway.ts';
import { StateFile } from '../state/state-file.ts';
import { type Board, boardShape } from './board.ts';
import { DEMO_BOARD } from './demo-board.ts';

declare module '../api/events.ts' {
  interface Topics {
    /** What is pinned has changed. */
    overview: Record<never, never>;
  }
}

/** What operators have pinned. It is the same on every console of the site. */
export class Overview implements Feature {
  constructor(
    private readonly gateway: Gateway,
    /** Null until the first change. */
    private readonly file: StateFile<Board | null>,
  ) {}

  board(simulated: boolean): Board {
    return this.file.content ?? (simulated ? DEMO_BOARD : { pins: [] });
  }

  async change(simulated: boolean, edit: (board: Board) => Board): Promise<Board> {
    try {
      await this.file.update(() => edit(this.board(simulated)));
    } catch (error) {
      if (error instanceof SwitchyardError) throw error;
      throw new SwitchyardError('unavailable', `the overview could not be saved: ${messageOf(error)}`);
    }
    this.gateway.events.emit('publish', { type: 'overview' });
    return this.board(simulated);
  }

  async stop(): Promise<void> {}
}

async function startOverview(gateway: Gateway): Promise<Overview> {
  const path = join(gateway.dataFolder, 'state', 'overview.json');
  return new Overview(gateway, await StateFile.open(path, { version: 1, schema: boardShape.nullable(), empty: null }));
}

export const overviewFeature = { overview: startOverview };
