// Provides a link for one probe: one of the site's, or a temporary one made from unsaved settings.

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker } from '../../base/problems.ts';
import { plainText } from '../../base/schema.ts';
import type { RunningLink } from '../../field/connections/running-link.ts';
import { compileLink, type LinkPlan } from '../../site/links.ts';
import type { RawEntry } from '../../site/site.ts';
import type { ProbeContext } from './context.ts';

const MAX_TRIALS = 16;
/** Gives a trial's trace the smallest size. */
const AS_ONE_OF_MANY = 1000;

/** By endpoint: resolves when the latest trial has released it. */
const lastTrials = new Map<string, Promise<unknown>>();
let trialCount = 0;

/** A second master on a line would take the first one's replies for its own, so an endpoint has one link. */
function endpointOf({ id, kind, settings }: LinkPlan): string {
  const { host, port, path, serialNumber } = settings as RawEntry;
  // Not a message: a key.
  if (kind.kind === 'serial') return `serial ${path ?? serialNumber}`;
  return port ? `${kind.kind} ${host}:${port}` : id;
}

/** A trial stores nothing, so it must not take messages, or the session, that a broker keeps for a saved link. */
function isolateFromSaved(raw: RawEntry, context: ProbeContext): RawEntry {
  if (raw.kind !== 'mqtt' || raw.url === undefined) return raw;
  const taken = [...context.site.links.values()].some(
    (link) => plainText(link.raw.clientId) === plainText(raw.clientId),
  );
  const unshared = (topics: unknown): unknown => {
    if (Array.isArray(topics)) return topics.map(unshared);
    return typeof topics === 'string' ? topics.replace(/^\$share\/[^/]+\//, '') : topics;
  };
  return {
    ...raw,
    persistent: false,
    clientId: taken || raw.clientId === undefined ? `trial${randomUUID().slice(0, 8)}` : raw.clientId,
    topic: unshared(raw.topic),
    replyTopic: unshared(raw.replyTopic),
    willTopic: unshared(raw.willTopic),
    ackTopic: undefined,
  };
}

function compileTrial(raw: RawEntry, context: ProbeContext): LinkPlan {
  const checker = new Checker();
  const trial = { ...isolateFromSaved(raw, context), id: `trial-${randomUUID()}`, enabled: true, accept: undefined };
  const plan = compileLink(trial, context.site.catalog, checker, []) as LinkPlan;
  checker.throwIfAny();
  const owner = [...context.site.links.values()].find((link) => link.enabled && endpointOf(link) === endpointOf(plan));
  if (owner) {
    throw new SwitchyardError(
      'conflict',
      msg`link "${owner.id}" already uses this address: add the device to that link`,
    );
  }
  return plan;
}

export function throwIfCancelled(signal: AbortSignal): void {
  if (signal.aborted) throw new SwitchyardError('cancelled', msg`it was cancelled`);
}

function untilCancelled<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => reject(new SwitchyardError('cancelled', msg`it was cancelled`));
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', cancel));
  });
}

/** `given` is the id of a saved link, or the entry of an unsaved one, which is removed afterwards. */
export async function withLink<Result>(
  context: ProbeContext,
  given: string | RawEntry,
  signal: AbortSignal,
  work: (link: RunningLink) => Promise<Result>,
): Promise<Result> {
  if (typeof given === 'string') return untilCancelled(work(context.links.require(given)), signal);
  const plan = compileTrial(given, context);
  if (trialCount >= MAX_TRIALS) throw new SwitchyardError('too-many', msg`${MAX_TRIALS} links are being tried already`);
  trialCount++;
  const endpoint = endpointOf(plan);
  let quietUntil = 0;

  async function trial(): Promise<Result> {
    const link = context.links.create(plan, AS_ONE_OF_MANY);
    try {
      throwIfCancelled(signal);
      link.configure(plan, [], context.site);
      await link.start();
      return await untilCancelled(work(link), signal);
    } finally {
      await link.stop();
      quietUntil = Math.max(0, ...link.quietUntil.values());
      context.trace.drop(plan.id);
      context.unknownPeers.dismiss((peer) => peer.link === plan.id);
      trialCount--;
    }
  }

  const result = Promise.resolve(lastTrials.get(endpoint)).then(trial);
  // A reply that is still outstanding must not answer the next trial's request.
  const released: Promise<unknown> = Promise.allSettled([result])
    .then(() => sleep(Math.max(0, quietUntil - performance.now()), undefined, { ref: false }))
    .then(() => lastTrials.get(endpoint) === released && lastTrials.delete(endpoint));
  lastTrials.set(endpoint, released);
  return result;
}
