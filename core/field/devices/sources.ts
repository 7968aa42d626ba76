// What formulas read of other devices: one point, or a total. Each follows its members change by change.
import { blame } from '../../base/formulas/evaluate.ts';
import { ExactSum, tidy } from '../../base/formulas/numbers.ts';
import { msg } from '../../base/messages.ts';
import type { Instant, Micros } from '../../base/time.ts';
import type { Quality, Value } from '../../base/values/point.ts';
import type { Selection } from '../../site/formula-inputs.ts';
import type { Device, PointState } from './device.ts';

/** A point of one device, as its source last saw it. */
export interface Member {
  readonly source: Source;
  readonly device: Device;
  readonly index: number;
  value: Value | undefined;
  quality: Quality | undefined;
  reason: string | undefined;
  at: Micros | undefined;
}

export interface Source {
  readonly selection: Selection;
  /** Brings a member up to date. True when anything about it has changed. */
  follow(member: Member, now: Instant): boolean;
  state(): PointState;
}

const bad = (reason: string): PointState => ({ value: undefined, quality: 'bad', reason, at: undefined });

function copy(member: Member, { value, quality, reason, at }: PointState): boolean {
  if (value === member.value && quality === member.quality && at === member.at && reason === member.reason)
    return false;
  member.value = value;
  member.quality = quality;
  member.reason = reason;
  member.at = at;
  return true;
}

export class RemotePoint implements Source {
  private member: Member | undefined;

  constructor(readonly selection: Selection) {}

  follow(member: Member, now: Instant): boolean {
    this.member = member;
    return copy(member, member.device.stateOf(member.index, now));
  }

  state(): PointState {
    const { device, name } = this.selection;
    return this.member?.device.stateOf(this.member.index) ?? bad(msg`device "${device}" has no point "${name}"`);
  }
}

/** No number of members below this can overflow the sum. */
const LARGEST = 1e300;

/** What a member adds; undefined when the total lacks it. */
function shareOf({ value, quality }: Member): number | undefined {
  const share = quality === 'bad' ? NaN : Number(value);
  return Math.abs(share) <= (typeof value === 'bigint' ? Number.MAX_SAFE_INTEGER : LARGEST) ? share : undefined;
}

export class Total implements Source {
  private readonly sum = new ExactSum();
  /** Of the sizes, which says how many digits of the sum mean something. */
  private readonly size = new ExactSum();
  private readonly lacking = new Set<Member>();
  private readonly stale = new Set<Member>();
  private members = 0;
  private at: Micros = 0;

  constructor(readonly selection: Selection) {}

  follow(member: Member, now: Instant): boolean {
    const { quality } = member;
    const before = shareOf(member);
    if (!copy(member, member.device.stateOf(member.index, now))) return false;
    const after = shareOf(member);
    if (quality === undefined) this.members++;
    if (before !== after) {
      if (before !== undefined) this.add(before, -1);
      if (after !== undefined) this.add(after, 1);
    }
    if (after === undefined) this.lacking.add(member);
    else if (before === undefined) this.lacking.delete(member);
    if (member.quality === 'stale') this.stale.add(member);
    else if (quality === 'stale') this.stale.delete(member);
    if (member.quality === 'good' && (member.at ?? 0) > this.at) this.at = member.at as Micros;
    return true;
  }

  private add(share: number, sign: number): void {
    this.sum.add(sign * share);
    this.size.add(sign * Math.abs(share));
  }

  state(): PointState {
    if (this.members === 0) return bad(msg`no device counts towards it`);
    if (this.lacking.size > 0) return bad(this.name(this.lacking));
    const [value, at] = [tidy(this.sum.value, this.size.value), this.at || undefined];
    if (this.stale.size > 0) return { value, at, quality: 'stale', reason: this.name(this.stale) };
    return { value, at, quality: 'good', reason: undefined };
  }

  private name(members: ReadonlySet<Member>): string {
    const shown: Member[] = [];
    for (const member of members) if (shown.push(member) === NAMED) break;
    const { name } = this.selection;
    const [{ device, quality, reason, value }] = shown as [Member];
    const label = `${device.id}.${name}`;
    if (members.size === 1) {
      if (quality === 'bad' || members === this.stale)
        return blame(label, { quality: quality as Quality, reason, value });
      return msg`${label} is too large to compute with exactly`;
    }
    const ids = shown.map((member) => member.device.id).join(', ');
    const more = members.size - shown.length;
    return more > 0 ? msg`it lacks a good value from ${ids} and ${more} more` : msg`it lacks a good value from ${ids}`;
  }
}

/** Of the devices that a total lacks. */
const NAMED = 5;
