// What a formula would give now, while it is typed. Its model may have changes that are not saved.
import { type FormulaType, typeOfKind } from '../../base/formulas/compile.ts';
import { evaluate, type InputState, type Result } from '../../base/formulas/evaluate.ts';
import { FormulaError } from '../../base/formulas/parse.ts';
import type { Word } from '../../base/formulas/references.ts';
import { msg } from '../../base/messages.ts';
import type { Device } from '../../field/devices/device.ts';
import type { LiveFormulas } from '../../field/devices/live-formulas.ts';
import { MAX_CHAIN } from '../../site/derivation.ts';
import type { OwnInput } from '../../site/formula-inputs.ts';
import { compileInScope, type FormulaSite } from '../../site/formulas.ts';
import type { Model } from '../../site/model.ts';
import { defaultParams } from '../../site/params.ts';

export interface Draft {
  readonly points: readonly { readonly name: string; readonly formula?: string | undefined }[];
  readonly params: Readonly<Record<string, string>>;
}

export interface PreviewSubject {
  readonly site: FormulaSite;
  readonly formulas: Pick<LiveFormulas, 'remoteState'>;
  readonly model: Model | undefined;
  readonly device: Device | undefined;
  readonly draft: Draft | undefined;
}

type Known = InputState & { readonly type: FormulaType | undefined };

/** `point` is the one that the formula is for. Throws `FormulaError`. */
export function previewFormula(text: string, point: string | undefined, subject: PreviewSubject): Result {
  const { site, formulas, model, device, draft } = subject;
  const overrides = [...(device?.plan.params ?? [])].filter(([name, value]) => value !== model?.params.get(name));
  const params = draft
    ? new Map([...defaultParams(draft.params), ...overrides])
    : (device?.plan.params ?? model?.params);
  const points = new Map(
    [...(model?.points ?? []), ...(draft?.points ?? [])].map(({ name, formula }) => [name, formula]),
  );
  const results = new Map<string, Known>();

  function readingOf(name: string): Known {
    const index = model?.indexOf.get(name) ?? -1;
    const [read, slot] = [model?.derivation.read[index], model?.derivation.slotOf[index]];
    const type = read && typeOfKind(read.kind);
    if (device && slot !== undefined) return { ...device.stateOf(slot), type };
    return { type, value: undefined, quality: 'bad', reason: msg`no device has read it yet` };
  }

  function resultOf(formula: string, trail: readonly string[]): Known & Result {
    const known: Known[] = [];
    const own = (word: Word): OwnInput | undefined => {
      const user = trail.at(-1);
      const state =
        user !== undefined && word.text === 'value' && !word.quoted ? readingOf(user) : pointOf(word, trail);
      return state && { kind: 'own', label: word.text, type: state.type, slot: known.push(state) - 1 };
    };
    const compiled = compileInScope(formula, site, { params, own });
    const result = evaluate(compiled, (input) => {
      if (input.kind === 'remote') return formulas.remoteState(input, params);
      return input.kind === 'own' ? (known[input.slot] as Known) : { value: params?.get(input.name), quality: 'good' };
    });
    return { ...result, type: compiled.type };
  }

  function pointOf(word: Word, trail: readonly string[]): Known | undefined {
    const { text: name } = word;
    if (trail.includes(name)) {
      const circle = [...trail.slice(trail.indexOf(name)), name].join(' → ');
      throw new FormulaError(msg`the formulas form a circle: ${circle}`, word);
    }
    if (trail.length > MAX_CHAIN)
      throw new FormulaError(msg`more than ${MAX_CHAIN} formulas depend on each other`, word);
    const formula = points.get(name);
    if (formula === undefined) return points.has(name) ? readingOf(name) : undefined;
    try {
      if (!results.has(name)) results.set(name, resultOf(formula, [...trail, name]));
      return results.get(name);
    } catch (error) {
      // Its place is in the other point's formula.
      throw error instanceof FormulaError ? new FormulaError(error.reason, word) : error;
    }
  }

  return resultOf(text, point === undefined ? [] : [point]);
}
