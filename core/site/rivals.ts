import type { LinkPlan } from './links.ts';

const isWildcard = (host: string): boolean => ['', '0.0.0.0', '::'].includes(host);

/** The port that a link listens on. Port 0 is any free one. */
function listenerOf({ kind, settings }: LinkPlan): { port: string; host: string } | undefined {
  const { port, host = '', dial } = settings as { port?: number; host?: string; dial?: boolean };
  if (!port || dial || kind.kind === 'tcp-client') return undefined;
  return { port: `${kind.kind === 'udp' ? 'udp' : 'tcp'} ${port}`, host };
}

/** The link that already has the serial port, the address or the listening port that `plan` wants. */
export function rivalOf(plan: LinkPlan, links: Iterable<LinkPlan>): LinkPlan | undefined {
  const wanted = listenerOf(plan);
  return [...links].find((other) => {
    if (other.id === plan.id || !other.enabled) return false;
    const held = listenerOf(other);
    if (wanted && held)
      return (
        held.port === wanted.port && (held.host === wanted.host || [held, wanted].some(({ host }) => isWildcard(host)))
      );
    // Any number of links may share a broker.
    return plan.destination !== undefined && plan.destination === other.destination && plan.kind.kind !== 'mqtt';
  });
}
