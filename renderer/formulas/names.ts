// What a formula can name, for completion and for the picker.
import type { Completion, CompletionSource } from '@codemirror/autocomplete';
import { type InputOf, pointLabel, useDevices, useModels, useQuery } from '../gateway/index.ts';

/** Whose points and parameters the bare names are. Without any key, a formula has only `point` and `total`. */
export type FormulaSubject = Omit<InputOf<'formulas.preview'>, 'formula'>;

export interface Name {
  readonly name: string;
  readonly detail?: string | undefined;
}

export interface Names {
  readonly own: readonly Name[];
  readonly functions: readonly { readonly name: string; readonly usage: string }[];
  readonly devices: readonly Name[];
  /** Of all models. */
  readonly summable: readonly Name[];
  readonly tags: ReadonlyMap<string, ReadonlySet<string>>;
  pointsOf(device: string): readonly Name[];
}

export const quote = (text: string): string => JSON.stringify(text);

export const spell = (name: string): string =>
  /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.test(name) && !/^(true|false|null|this)$/.test(name)
    ? name
    : `point(${quote(name)})`;

export function useNames({ model: modelId, device, point, draft }: FormulaSubject): Names {
  const models = useModels() ?? [];
  const devices = useDevices() ?? [];
  const functions = useQuery('formulas.functions', {}, { shared: true }).data ?? [];
  const modelOf = (id: string | undefined) =>
    models.find((one) => one.id === devices.find((found) => found.id === id)?.model);
  const model = models.find(({ id }) => id === modelId) ?? modelOf(device);
  const named = (points: NonNullable<typeof model>['points']): Name[] =>
    points.map((one) => ({
      name: one.name,
      detail: [one.label && pointLabel(one), one.unit].filter(Boolean).join(' '),
    }));
  const saved = named(model?.points ?? []);
  const points = draft?.points.map(({ name }) => saved.find((one) => one.name === name) ?? { name }) ?? [];
  const params = Object.entries(draft?.params ?? model?.params ?? {}).map(([name, usual]) => ({
    name,
    detail: `= ${usual}`,
  }));
  const unique = (names: readonly Name[]): Name[] => [...new Map(names.map((one) => [one.name, one])).values()];
  const tags = new Map<string, Set<string>>();
  for (const [tag, text] of devices.flatMap((one) => Object.entries(one.tags)))
    tags.set(tag, (tags.get(tag) ?? new Set<string>()).add(text));
  const reading = point !== undefined && model?.mode !== 'computed' ? [{ name: 'value' }] : [];
  return {
    own: unique([...reading, ...params, ...saved, ...points]).filter(({ name }) => name !== point && name !== ''),
    functions,
    devices: devices.filter(({ declared }) => declared).map(({ id, name }) => ({ name: id, detail: name })),
    summable: unique(models.flatMap((one) => named(one.points.filter(({ kind }) => kind !== 'text')))),
    tags,
    pointsOf: (id) => named(modelOf(id)?.points ?? []),
  };
}

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
/** A call that is open at the cursor: its name, the arguments before, and the beginning of a quoted one. */
const OPEN_CALL = new RegExp(String.raw`\b(point|total)\(\s*((?:${TEXT}\s*,\s*)*)"([^"]*)$`);

function argumentsFor(
  call: string,
  [first = '', second = '', ...rest]: string[],
  count: number,
  names: Names,
): readonly Name[] {
  if (call === 'point') return count === 0 ? names.devices : count === 1 ? names.pointsOf(first) : [];
  if (count === 0) return names.summable;
  const texts = count === 1 ? names.tags.keys() : rest.length === 0 ? (names.tags.get(second) ?? []) : [];
  return [...texts].map((name) => ({ name }));
}

export function completionOf(current: () => Names): CompletionSource {
  return ({ state, pos, explicit }) => {
    const names = current();
    const before = state.sliceDoc(0, pos);
    const [, call, earlier = '', begun = ''] = OPEN_CALL.exec(before) ?? [];
    if (call) {
      const given = (earlier.match(new RegExp(TEXT, 'g')) ?? []).map((text) =>
        text.slice(1, -1).replace(/\\(.)/g, '$1'),
      );
      const closed = state.sliceDoc(pos, pos + 1) === '"';
      const options = argumentsFor(call, given, given.length, names).map(
        ({ name, detail }): Completion => ({
          label: name,
          detail,
          apply: quote(name).slice(1, closed ? -1 : undefined),
        }),
      );
      return { from: pos - begun.length, options };
    }
    const [word = ''] = /[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.exec(before) ?? [];
    if (before.replace(new RegExp(TEXT, 'g'), '').includes('"') || (!word && !explicit)) return null;
    return {
      from: pos - word.length,
      options: [
        ...names.own.map(({ name, detail }) => ({ label: name, detail, apply: spell(name), boost: 1 })),
        ...names.functions.map(({ name, usage }) => ({
          label: name,
          detail: usage.slice(name.length),
          apply: `${name}(`,
        })),
      ],
    };
  };
}
