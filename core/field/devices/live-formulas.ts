import type { EventBus } from '../../base/emitter.ts';
import { evaluate, type InputState, type Result } from '../../base/formulas/evaluate.ts';
import type { Instant } from '../../base/time.ts';
import {
  isInTotal,
  type RemoteInput,
  type Selection,
  type SiteFormula,
  type SiteInput,
  selectionOf,
} from '../../site/formula-inputs.ts';
import { isSummable } from '../../site/formulas.ts';
import type { Params } from '../../site/params.ts';
import type { Device, PointState } from './device.ts';
import type { DeviceLookup } from './device-registry.ts';
import type { DeviceEvents } from './events.ts';
import { type Member, RemotePoint, type Source, Total } from './sources.ts';

type Listener = () => void;

/** Changes are gathered for this many milliseconds before watchers hear of them. */
const GATHER = 50;
const NO_VALUE: InputState = { value: undefined, quality: 'bad' };

/** For features, which evaluate and watch what `compileSiteFormula` gave them. */
export type FormulaEvaluator = Pick<LiveFormulas, 'evaluate' | 'peek' | 'watch'>;

/** Evaluates formulas against the live devices. What is watched is kept up change by change, and shared. */
export class LiveFormulas {
  private readonly watched = new Map<string, { selection: Selection; listeners: Set<Listener> }>();
  private sources = new Map<string, Source>();
  private members = new Map<Device, Member[]>();
  private readonly selections = new WeakMap<RemoteInput, WeakMap<Params, Selection>>();
  private readonly changed = new Set<string>();
  /** Devices have come or gone, so every source has to find its members again. */
  private outdated = false;
  private settling = false;
  private timer: NodeJS.Timeout | undefined;
  private readonly subscriptions: (() => void)[];

  constructor(
    private readonly devices: DeviceLookup,
    events: EventBus<DeviceEvents>,
  ) {
    this.subscriptions = [
      events.on('values', (device) => this.follow(device)),
      events.on('online', (device) => this.follow(device)),
      events.on('devices', () => {
        this.outdated = true;
        if (this.watched.size > 0) this.schedule();
      }),
    ];
  }

  /** The result now. Bare names are those of `device`, whose model the formula was compiled for. */
  evaluate(formula: SiteFormula, device?: Device): Result {
    // A computed device must not be read before it has heard of a change.
    if (device?.model.mode === 'computed' || formula.inputs.some(({ kind }) => kind === 'remote')) this.settle();
    return this.peek(formula, device);
  }

  /** As `evaluate`, for the hot path: a computed device may not have heard yet of the last 50 ms. */
  peek(formula: SiteFormula, device?: Device): Result {
    const now = performance.now();
    return evaluate(formula, (input) =>
      input.kind === 'remote' ? this.remoteState(input, device?.plan.params) : localState(input, device, now),
    );
  }

  /**
   * Calls `listener` soon after a change in a `point(device, name)` or `total(...)` of the formula, until the returned
   * function is called. A change of `device`'s own points is announced by the `values` event, and not here.
   */
  watch(formula: SiteFormula, device: Device | undefined, listener: Listener): () => void {
    const keys = formula.inputs.flatMap((input) => {
      if (input.kind !== 'remote') return [];
      const selection = this.selectionOf(input, device?.plan.params);
      const watch = this.watched.get(selection.key) ?? { selection, listeners: new Set() };
      this.watched.set(selection.key, watch);
      watch.listeners.add(listener);
      if (!this.sources.has(selection.key)) this.sources.set(selection.key, this.open(selection, this.members));
      return [selection.key];
    });
    return () => {
      for (const key of keys) {
        const listeners = this.watched.get(key)?.listeners;
        listeners?.delete(listener);
        if (listeners?.size !== 0) continue;
        this.watched.delete(key);
        this.outdated = true;
        this.schedule();
      }
    };
  }

  /** For the ingest. */
  remoteState(input: RemoteInput, params: Params | undefined): PointState {
    const selection = this.selectionOf(input, params);
    // While thousands of devices join, a total is found again once for each gathering, not for each of them.
    const kept = this.outdated && selection.device !== undefined ? undefined : this.sources.get(selection.key);
    return (kept ?? this.open(selection)).state();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.watched.clear();
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  private selectionOf(input: RemoteInput, params: Params | undefined): Selection {
    if (!params) return selectionOf(input, params);
    const known = this.selections.get(input) ?? new WeakMap<Params, Selection>();
    let selection = known.get(params);
    if (!selection) {
      selection = selectionOf(input, params);
      this.selections.set(input, known.set(params, selection));
    }
    return selection;
  }

  /** With `members`, it is kept up from now on. */
  private open(selection: Selection, members?: Map<Device, Member[]>): Source {
    const { device: id, name } = selection;
    const source = id === undefined ? new Total(selection) : new RemotePoint(selection);
    const now = performance.now();
    for (const device of id === undefined ? this.devices.values() : [this.devices.get(id)]) {
      const index = device?.model.indexOf.get(name);
      if (!device || index === undefined || device.plan.temporary) continue;
      if (id === undefined && !(isSummable(device.model, name) && isInTotal(selection, device.plan.tags))) continue;
      const member: Member = {
        source,
        device,
        index,
        value: undefined,
        quality: undefined,
        reason: undefined,
        at: undefined,
      };
      source.follow(member, now);
      if (members && !members.get(device)?.push(member)) members.set(device, [member]);
    }
    return source;
  }

  /** Takes a device's changes into the sources. This is the hot path. */
  follow(device: Device): void {
    const members = this.members.size > 0 ? this.members.get(device) : undefined;
    if (!members) return;
    const now = performance.now();
    for (const member of members) {
      const { selection } = member.source;
      // After a change of its model, the place may be another point's.
      if (this.outdated && device.model.indexOf.get(selection.name) !== member.index) continue;
      if (!member.source.follow(member, now)) continue;
      this.changed.add(selection.key);
      this.schedule();
    }
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => {
      this.settle();
      this.timer = undefined;
    }, GATHER).unref();
  }

  /** Tells the watchers. What they compute may change more; that ends, since circles are refused. */
  settle(): void {
    if (this.settling) return;
    this.settling = true;
    try {
      while (this.outdated || this.changed.size > 0) {
        if (this.outdated) this.reopen();
        const due = new Set([...this.changed].flatMap((key) => [...(this.watched.get(key)?.listeners ?? [])]));
        this.changed.clear();
        for (const listener of due) listener();
      }
    } finally {
      this.settling = false;
    }
  }

  private reopen(): void {
    this.outdated = false;
    this.members = new Map();
    this.sources = new Map();
    for (const [key, { selection }] of this.watched) {
      this.sources.set(key, this.open(selection, this.members));
      this.changed.add(key);
    }
  }
}

export function localState(
  input: Exclude<SiteInput, RemoteInput>,
  device: Device | undefined,
  now: Instant,
): InputState {
  if (!device) return NO_VALUE;
  if (input.kind === 'own') return device.stateOf(input.slot, now);
  return { value: device.plan.params.get(input.name), quality: 'good' };
}
