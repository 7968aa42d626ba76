import { msg } from '../../../base/messages.ts';
import { idProblem } from '../../../base/schema.ts';
import type { Delivery, Route } from '../link.ts';

export const DEVICE = '{device}';
const POINT = '{point}';
const COMMAND = '{command}';

/** A broker drops the connection that publishes to a topic with one of these. */
const UNFIT = /[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;

export function patternProblem(pattern: string, wildcards: boolean): string | undefined {
  const levels = pattern.split('/');
  if (pattern === '') return msg`is empty`;
  if (levels.filter((level) => level === DEVICE).length > 1) return msg`may hold ${DEVICE} only once`;
  if (wildcards && levels[0] === '$share' && (levels.length < 3 || /^(|[+#]|\{\w+\})$/.test(levels[1] ?? ''))) {
    return msg`must name its group and then a topic, as in $share/gateways/plant/{device}`;
  }
  for (const [index, level] of levels.entries()) {
    if (level === (wildcards ? POINT : COMMAND)) continue;
    if (level === DEVICE || (wildcards && (level === '+' || (level === '#' && index === levels.length - 1)))) continue;
    if (/[{}]/.test(level))
      return msg`may hold no placeholder but ${DEVICE} and ${wildcards ? POINT : COMMAND}, as a whole level`;
    if (!UNFIT.test(level)) continue;
    return wildcards ? msg`may hold + only as a whole level, and # only as the last` : msg`must hold no wildcard`;
  }
  return undefined;
}

/** What to subscribe to. */
export const filterOf = (pattern: string): string => pattern.replace(/\{(device|point|command)\}/g, '+');

/** The levels of a filter as topics are matched to it: a shared subscription's prefix is not part of them. */
export const levelsOf = (filter: string): string[] => filter.replace(/^\$share\/[^/]+\//, '').split('/');

export function matches(filter: readonly string[], topic: readonly string[]): boolean {
  if (topic[0]?.startsWith('$') && (filter[0] === '+' || filter[0] === '#')) return false;
  const open = filter.at(-1) === '#';
  const fixed = filter.length - Number(open);
  if (open ? topic.length < fixed : topic.length !== fixed) return false;
  return filter.every((level, index) => index >= fixed || level === '+' || level === topic[index]);
}

export interface Topics {
  readonly topic: readonly string[];
  readonly replyTopic?: string | undefined;
  readonly willTopic?: string | undefined;
  readonly willPayload: string;
  readonly commandTopic?: string | undefined;
  readonly ackTopic?: string | undefined;
}

export type Meaning =
  | ({ readonly kind: 'data' } & Pick<Delivery, 'device' | 'point' | 'reply'>)
  | { readonly kind: 'gone' | 'status'; readonly device: string }
  | { readonly kind: 'own' }
  | { readonly kind: 'stray'; readonly reason: string };

interface Matcher {
  readonly filter: string[];
  /** The level that names the device, or -1. */
  readonly named: number;
  /** The levels that name the value. */
  readonly point: number[];
  /** A single `+` level identifies the sender when the payload names no device. */
  readonly fallback: number;
}

function matcherOf(pattern: string): Matcher {
  const filter = levelsOf(filterOf(pattern));
  const levels = levelsOf(pattern);
  const lone = levels.filter((level) => level === '+' || level === '#').length === 1;
  const point = levels.flatMap((level, index) => (level === POINT ? index : []));
  return { filter, named: levels.indexOf(DEVICE), point, fallback: lone ? levels.indexOf('+') : -1 };
}

/** The topics of one link: what a message that arrives means, and where a write goes. */
export class TopicMap {
  readonly filters: string[];
  private readonly data: Matcher[];
  private readonly own: Matcher[];
  private readonly will: Matcher | undefined;
  private readonly reply: Matcher | undefined;

  constructor(private readonly topics: Topics) {
    const given = (...patterns: (string | undefined)[]): string[] => patterns.filter((each) => each !== undefined);
    const data = given(...topics.topic, topics.replyTopic);
    // Of home/{device}/{point} and home/{device}/state, the second says more about its topic.
    const rank = ({ named, point, filter }: Matcher): number =>
      (named >= 0 ? 0 : 4) + (point.length > 0 ? 1 : filter.at(-1) === '#' ? 2 : 0);
    const anyPoint = data.some((pattern) => pattern.includes(POINT));
    this.data = data.map(matcherOf).sort((a, b) => (anyPoint ? rank(a) - rank(b) : (rank(a) >> 2) - (rank(b) >> 2)));
    this.reply = topics.replyTopic === undefined ? undefined : matcherOf(topics.replyTopic);
    this.own = given(topics.commandTopic, topics.ackTopic).map(matcherOf);
    this.will = topics.willTopic === undefined ? undefined : matcherOf(topics.willTopic);
    // A broker may deliver a message once for each filter that it matches, so covered filters are left out.
    const all = [...new Set(given(...data, topics.willTopic).map(filterOf))];
    // Of two that cover each other, as a filter and its shared form do, the first stays.
    this.filters = all.filter(
      (filter, index) =>
        !all.some((wider, other) => covers(wider, filter) && (other < index || !covers(filter, wider))),
    );
  }

  /** The gateway publishes to this topic, and receives its own messages if a subscription covers it. */
  isOwn(topic: string): boolean {
    return this.own.some(({ filter }) => matches(filter, topic.split('/')));
  }

  meaningOf(topic: string, payload: Buffer): Meaning {
    if (this.isOwn(topic)) return { kind: 'own' };
    const levels = topic.split('/');
    const data = this.data.find(({ filter }) => matches(filter, levels));
    const will = this.will && matches(this.will.filter, levels) ? this.will : undefined;
    const matcher = will ?? data;
    if (!matcher) return { kind: 'stray', reason: msg`no topic of this link matches` };
    const device = levels[matcher.named];
    const problem = device !== undefined && idProblem(device);
    if (problem) return { kind: 'stray', reason: msg`the device id in the topic ${problem}` };
    if (will && device !== undefined) {
      if (payload.toString().trim() === this.topics.willPayload) return { kind: 'gone', device };
      // A will may share its topic with readings; one that only a wider filter matches carries none.
      if (data?.filter.join('/') !== will.filter.join('/') || data.point.length > 0) return { kind: 'status', device };
    }
    if (payload.length === 0) return { kind: 'stray', reason: msg`the message is empty` };
    const fallback = levels[matcher.fallback];
    return {
      kind: 'data',
      device: device ?? (fallback === undefined || idProblem(fallback) ? undefined : fallback),
      point: matcher.point.length > 0 ? matcher.point.map((index) => levels[index]).join('/') : undefined,
      reply: this.reply && matches(this.reply.filter, levels),
    };
  }

  /** Why `topicFor` gives no topic for a command. */
  get refusal(): string {
    if (this.topics.commandTopic === undefined) return msg`the link has no commandTopic`;
    if (this.topics.commandTopic.includes(COMMAND))
      return msg`its id cannot be part of an MQTT topic, or its model gives nothing for {command}`;
    return msg`its id cannot be part of an MQTT topic, where /, + and # have a meaning`;
  }

  /** Undefined when there is no such topic, or the device's id would change its meaning. */
  topicFor(route: Route | undefined): string | undefined {
    let pattern = route?.purpose === 'reply' ? this.topics.ackTopic : this.topics.commandTopic;
    if (pattern?.includes(COMMAND)) {
      const command = route?.target?.command;
      pattern = command && !UNFIT.test(command) ? pattern.replaceAll(COMMAND, () => command) : undefined;
    }
    if (!pattern?.includes(DEVICE)) return pattern;
    const device = route?.device;
    if (!device || UNFIT.test(device) || device.includes('/')) return undefined;
    return pattern.startsWith(DEVICE) && device.startsWith('$') ? undefined : pattern.replace(DEVICE, () => device);
  }
}

/** Whether every topic that `filter` matches is matched by `wider`. */
export function covers(wider: string, filter: string): boolean {
  const [outer, inner] = [levelsOf(wider), levelsOf(filter)];
  return matches(outer, inner) && (inner.at(-1) !== '#' || (outer.at(-1) === '#' && outer.length <= inner.length));
}
