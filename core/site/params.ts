// A model's parameters, which each device may override.
import { z } from 'zod';
import type { SettingPath } from '../base/errors.ts';
import type { Scalar } from '../base/formulas/compile.ts';
import { msg } from '../base/messages.ts';
import type { Checker } from '../base/problems.ts';
import { columnName, flag, number, text } from '../base/schema.ts';

export type Params = ReadonlyMap<string, Scalar>;

const MAX_PARAMS = 100;

export const paramsSetting = z
  .record(columnName, text)
  .refine((params) => Object.keys(params).length <= MAX_PARAMS, msg`there are at most ${MAX_PARAMS} parameters`);

type Typed = z.output<typeof paramsSetting>;

/** The default gives a parameter its type. Digits with a leading zero are an id, not a number. */
export function defaultParams(given: Typed = {}): Params {
  const valueOfText = (typed: string): Scalar =>
    (/^0\d/.test(typed) ? undefined : number.safeParse(typed).data) ?? flag.safeParse(typed).data ?? typed;
  return new Map(Object.entries(given).map(([name, typed]) => [name, valueOfText(typed)]));
}

export function overrideParams(
  model: { readonly id: string; readonly params: Params },
  given: Typed | undefined,
  checker: Checker,
  path: SettingPath,
): Params {
  if (!given) return model.params;
  const params = new Map(model.params);
  for (const [name, typed] of Object.entries(given)) {
    const usual = model.params.get(name);
    if (usual === undefined) checker.add([...path, name], msg`model "${model.id}" has no parameter "${name}"`);
    else {
      const schema = typeof usual === 'number' ? number : typeof usual === 'boolean' ? flag : text;
      params.set(name, checker.parse<Scalar>(schema, typed, [...path, name]) ?? usual);
    }
  }
  return params;
}
