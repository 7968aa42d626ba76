// Formulas against a whole site: other devices' points, totals, and circles through them.
import type { SettingPath } from '../base/errors.ts';
import { compileFormula, type FormulaType, typeOfKind } from '../base/formulas/compile.ts';
import { FormulaError } from '../base/formulas/parse.ts';
import { msg } from '../base/messages.ts';
import { Checker, type Problem } from '../base/problems.ts';
import { plainText } from '../base/schema.ts';
import { MAX_CHAIN } from './derivation.ts';
import { acceptedDevice, type DevicePlan } from './devices.ts';
import {
  isInTotal,
  type RemoteInput,
  resolverOf,
  type Scope,
  type Selection,
  type SiteFormula,
  selectionOf,
} from './formula-inputs.ts';
import type { Model } from './model.ts';
import type { Params } from './params.ts';
import type { RawEntry, Site } from './site.ts';

export type FormulaSite = Pick<Site, 'models' | 'links' | 'devices'>;

/** Whose points and parameters the bare names are. A device's plan is one. */
export interface FormulaOwner {
  readonly model: Model;
  readonly params?: Params;
}

export function typeOfPoint(model: Model | undefined, name: string): FormulaType | undefined {
  const point = model?.points[model.indexOf.get(name) ?? -1];
  return point && typeOfKind(point.kind);
}

/** Whether `total(name)` counts the devices of `model`. */
export const isSummable = (model: Model, name: string): boolean => (typeOfPoint(model, name) ?? 'text') !== 'text';

/**
 * Compiles a formula that belongs to no point, such as an alarm's limit. `LiveFormulas` evaluates it, for any device of
 * the owner's model. Throws `FormulaError`.
 */
export function compileSiteFormula(text: string, site: FormulaSite, owner?: FormulaOwner): SiteFormula {
  const { model, params = model?.params } = owner ?? {};
  return compileInScope(text, site, {
    params,
    own({ text: name }) {
      const slot = model?.indexOf.get(name);
      return slot === undefined ? undefined : { kind: 'own', slot, label: name, type: typeOfPoint(model, name) };
    },
  });
}

export function compileInScope(text: string, site: FormulaSite, { params, own }: Omit<Scope, 'typeOf'>): SiteFormula {
  const typeOf: Scope['typeOf'] = ({ device = '', name }) => typeOfPoint(site.devices.get(device)?.model, name);
  const formula = compileFormula(text, resolverOf({ params, own, typeOf }));
  for (const input of formula.inputs) if (input.kind === 'remote') checkRemote(input, selectionOf(input, params), site);
  return formula;
}

function checkRemote({ reference, type }: RemoteInput, { device, name, tag }: Selection, site: FormulaSite): void {
  if (reference.kind === 'point') {
    const plan = site.devices.get(device ?? '');
    if (!plan) throw new FormulaError(msg`the site declares no device "${device}"`, reference.device);
    const actual = typeOfPoint(plan.model, name);
    if (!actual) throw new FormulaError(msg`device "${device}" has no point "${name}"`, reference.name);
    if (actual !== (type ?? 'number')) {
      throw new FormulaError(
        msg`"${name}" of "${device}" has another type than with the model's own parameters`,
        reference,
      );
    }
  } else if (![...site.models.values()].some((model) => isSummable(model, name))) {
    throw new FormulaError(msg`no model has a point "${name}" that can be added up`, reference.name);
  } else if (tag !== undefined && ![...site.devices.values()].some(({ tags }) => Object.hasOwn(tags, tag))) {
    throw new FormulaError(msg`no device has a tag "${tag}"`, reference.tag ?? reference);
  }
}

/**
 * A computed point has the type of what it computes, which may be another model's point. Models are compiled without
 * knowing each other, so those that guessed wrong are compiled again.
 */
export function settleTypes(
  models: Map<string, Model>,
  devices: readonly RawEntry[],
  pathOf: (model: Model) => SettingPath,
  checker: Checker,
): void {
  const users = [...models.values()].filter(({ derivation }) => derivation.steps.some(({ remote }) => remote));
  if (users.length === 0) return;
  const modelOf = new Map(devices.map(({ id, model }) => [plainText(id), plainText(model)]));
  const typeOf = ({ device = '', name }: Selection) => typeOfPoint(models.get(modelOf.get(device) ?? ''), name);
  const isWrong = ({ derivation, params }: Model): boolean =>
    derivation.steps.some(({ formula }) =>
      formula.inputs.some(
        (input) =>
          input.kind === 'remote' &&
          input.reference.kind === 'point' &&
          input.type !== typeOf(selectionOf(input, params)),
      ),
    );
  // A type that a later round puts right must not be blamed, so only the last round's problems count.
  let problems: readonly Problem[] = [];
  for (let round = 0, moved = true; moved && round <= MAX_CHAIN; round++) {
    const trial = new Checker();
    moved = false;
    for (const model of users.map(({ id }) => models.get(id) as Model).filter(isWrong)) {
      const before = trial.problems.length;
      const retyped = model.retyped(typeOf, trial, pathOf(model));
      if (trial.problems.length > before) continue;
      models.set(model.id, retyped);
      moved = true;
    }
    problems = trial.problems;
  }
  checker.problems.push(...problems);
}

function unitsIn(total: Selection, plans: readonly DevicePlan[]): string[] {
  const models = new Set(plans.filter(({ tags }) => isInTotal(total, tags)).map(({ model }) => model));
  return [...new Set([...models].flatMap(({ points, indexOf }) => points[indexOf.get(total.name) ?? -1]?.unit ?? []))];
}

/** Refuses names of other devices that do not exist, and circles that pass through other devices. */
export function checkPointFormulas(site: FormulaSite, pathOf: (model: Model) => SettingPath, checker: Checker): void {
  const accepted = [...site.links.values()].flatMap((link) => {
    const model = site.models.get(link.accept ?? '');
    return model ? [acceptedDevice(model.id, model, link)] : [];
  });
  const everyPlan = [...site.devices.values(), ...accepted];
  const plans = everyPlan.filter(({ model }) => model.derivation.steps.some(({ remote }) => remote));
  const done = new Set<string>();
  const said = new Set<string>();
  const trail: { key: string; label: string }[] = [];

  function follow(input: RemoteInput, selection: Selection, path: SettingPath): void {
    const { key, device, name } = selection;
    const known = JSON.stringify([key, input.type]);
    if (done.has(known)) return;
    checkRemote(input, selection, site);
    const start = trail.findIndex((step) => step.key === key);
    const label = device === undefined ? input.label : `${device}.${name}`;
    if (start >= 0) {
      const circle = [...trail.slice(start).map((step) => step.label), label].join(' → ');
      throw new FormulaError(msg`the formulas form a circle: ${circle}`, input.reference);
    }
    if (trail.length >= MAX_CHAIN)
      throw new FormulaError(msg`more than ${MAX_CHAIN} formulas depend on each other`, input.reference);
    const units = device === undefined ? unitsIn(selection, everyPlan) : [];
    if (units.length > 1) checker.warn(path, msg`${label} adds up different units: ${units.join(', ')}`);
    trail.push({ key, label });
    const members =
      device === undefined
        ? plans.filter(({ tags }) => isInTotal(selection, tags))
        : [site.devices.get(device) as DevicePlan];
    for (const plan of members) visit(plan, plan.model.indexOf.get(name) ?? -1, new Set());
    trail.pop();
    done.add(known);
  }

  function visit(plan: DevicePlan, index: number, seen: Set<number>): void {
    const step = plan.model.derivation.stepOf.get(index);
    if (!step || seen.has(index)) return;
    seen.add(index);
    for (const input of step.formula.inputs) {
      if (input.kind === 'own') visit(plan, input.slot, seen);
      if (input.kind !== 'remote') continue;
      const path = [...pathOf(plan.model), ...step.path];
      try {
        follow(input, selectionOf(input, plan.params), path);
      } catch (error) {
        if (!(error instanceof FormulaError)) throw error;
        const problem = JSON.stringify([path, error.message]);
        if (!said.has(problem)) checker.add(path, error.message);
        said.add(problem);
      }
    }
  }

  for (const plan of plans) {
    const seen = new Set<number>();
    for (const { index } of plan.model.derivation.steps) visit(plan, index, seen);
  }
  // A model without devices is checked too, except for what only a device's parameters can say.
  const used = new Set(plans.map(({ model }) => model));
  for (const model of site.models.values()) {
    for (const { formula, path } of used.has(model) ? [] : model.derivation.steps) {
      for (const input of formula.inputs) {
        if (input.kind !== 'remote' || (input.reference.kind === 'point' && !input.reference.device.quoted)) continue;
        checker.attempt([...pathOf(model), ...path], () => checkRemote(input, selectionOf(input, model.params), site));
      }
    }
  }
}
