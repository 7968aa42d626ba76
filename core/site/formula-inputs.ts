// What the names in a formula stand for.
import { type Formula, type FormulaType, type Input, typeOfValue } from '../base/formulas/compile.ts';
import { FormulaError, type Place } from '../base/formulas/parse.ts';
import type { Reference, Word } from '../base/formulas/references.ts';
import { msg } from '../base/messages.ts';
import type { Params } from './params.ts';

/** A value that the formula's device holds, by its place in `Device.values`. */
export interface OwnInput extends Input {
  readonly kind: 'own';
  readonly slot: number;
}

interface ParamInput extends Input {
  readonly kind: 'param';
  readonly name: string;
}

/** `point(device, name)` or `total(...)`. */
export interface RemoteInput extends Input {
  readonly kind: 'remote';
  readonly reference: Exclude<Reference, { kind: 'name' }>;
}

export type SiteInput = OwnInput | ParamInput | RemoteInput;
export type SiteFormula = Formula<SiteInput>;

/** A remote input under one device's parameters: one device's point, or a total. Equal keys mean the same thing. */
export interface Selection {
  readonly key: string;
  readonly name: string;
  readonly device?: string | undefined;
  readonly tag?: string | undefined;
  readonly text?: string | undefined;
}

export function selectionOf({ reference }: Pick<RemoteInput, 'reference'>, params: Params | undefined): Selection {
  const said = (word: Word | undefined): string | undefined =>
    word && (word.quoted ? word.text : String(params?.get(word.text)));
  const name = reference.name.text;
  const [device, tag, text] =
    reference.kind === 'point' ? [said(reference.device)] : [undefined, said(reference.tag), said(reference.text)];
  return { key: JSON.stringify([name, device, tag, text]), name, device, tag, text };
}

export function isInTotal({ tag, text }: Selection, tags: Readonly<Record<string, string>>): boolean {
  return tag === undefined || (Object.hasOwn(tags, tag) && tags[tag] === text);
}

export interface Scope {
  readonly params?: Params | undefined;
  /** A point of the formula's own device. */
  own(name: Word): OwnInput | undefined;
  /** The type of another device's point, if that is known yet. */
  typeOf(selection: Selection): FormulaType | undefined;
}

/** What a Chinese keyboard types for signs, brackets and quotes. The parser takes them for letters. */
const FULL_WIDTH = /[（）“”‘’，。＊＋－／＜＞＝！？：×÷]/;

export function resolverOf(scope: Scope): (reference: Reference) => SiteInput {
  const unknown = (name: string, place: Place): FormulaError => {
    const [sign] = FULL_WIDTH.exec(name) ?? [];
    const reason = sign
      ? msg`"${sign}" is a full-width sign; type signs and quotes in English input mode`
      : msg`there is no point or parameter "${name}"`;
    return new FormulaError(reason, place);
  };
  const spelled = (word: Word): string => (word.quoted ? JSON.stringify(word.text) : word.text);
  return (reference) => {
    if (reference.kind === 'name') {
      const { text: name } = reference.name;
      const own = scope.own(reference.name);
      const param = scope.params?.get(name);
      if (own) return own;
      if (param === undefined) throw unknown(name, reference.name);
      return { kind: 'param', name, label: name, type: typeOfValue(param) };
    }
    const words =
      reference.kind === 'point' ? [reference.device, reference.name] : [reference.name, reference.tag, reference.text];
    const given = words.filter((word): word is Word => word !== undefined);
    const stray = given.find(({ quoted, text }) => !quoted && !scope.params?.has(text));
    if (stray) throw new FormulaError(msg`there is no parameter "${stray.text}"; put a name in quotes`, stray);
    const type = reference.kind === 'total' ? 'number' : scope.typeOf(selectionOf({ reference }, scope.params));
    return { kind: 'remote', reference, type, label: `${reference.kind}(${given.map(spelled).join(', ')})` };
  };
}
