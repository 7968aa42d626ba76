import type { UnknownPeers } from '../../field/connections/unknown-peers.ts';
import type { LinkManager } from '../../field/link-manager.ts';
import type { Site } from '../../site/site.ts';
import type { Trace } from '../../wire/trace/trace.ts';

/** The parts of the gateway that probing needs. */
export interface ProbeContext {
  readonly site: Site;
  readonly links: Pick<LinkManager, 'require' | 'create'>;
  readonly trace: Pick<Trace, 'drop'>;
  readonly unknownPeers: Pick<UnknownPeers, 'dismiss'>;
}
