import { join } from 'node:path';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { StateFile } from '../../base/state/state-file.ts';
import type { Dependent, Lookup } from '../../site/references.ts';
import type { Feature } from '../feature.ts';
import { type Board, boardShape } from './board.ts';
import { DEMO_BOARD } from './demo-board.ts';
import { referencesOf, withPresentNames, withStoredNames } from './points.ts';

/** What is pinned has changed. */
export interface OverviewEvent {
  readonly type: 'overview';
}

export interface OverviewContext {
  readonly stateFolder: string;
  lookup(): Lookup;
  publish(event: OverviewEvent): void;
}

/** What operators have pinned. It is the same on every console of the site. */
export class Overview implements Feature {
  constructor(
    private readonly context: OverviewContext,
    /** Null until the first change. */
    private readonly file: StateFile<Board | null>,
  ) {}

  board(simulated: boolean): Board {
    return withPresentNames(this.file.content ?? (simulated ? DEMO_BOARD : { pins: [] }), this.context.lookup());
  }

  async change(simulated: boolean, edit: (board: Board) => Board): Promise<Board> {
    try {
      await this.file.update(() => withStoredNames(edit(this.board(simulated)), this.context.lookup()));
    } catch (error) {
      if (error instanceof SwitchyardError) throw error;
      throw new SwitchyardError('unavailable', msg`the overview could not be saved: ${messageOf(error)}`);
    }
    this.context.publish({ type: 'overview' });
    return this.board(simulated);
  }

  readonly references: Dependent = (referFor) => referencesOf(this.board(false), this.context.lookup(), referFor);

  async stop(): Promise<void> {}
}

export async function startOverview(context: OverviewContext): Promise<Overview> {
  const path = join(context.stateFolder, 'overview.json');
  return new Overview(context, await StateFile.open(path, { version: 1, schema: boardShape.nullable(), empty: null }));
}
