// What a formula names, and where: for resolving, and for renaming.
import { msg } from '../messages.ts';
import { childrenOf, FormulaError, type Node, type Place, parseFormula } from './parse.ts';

/** A name as it stands in a formula: bare, or in quotes. */
export interface Word extends Place {
  readonly text: string;
  readonly quoted: boolean;
}

/** A bare `device` or `text` is a parameter that holds it. */
export type Reference = Place &
  (
    | { readonly kind: 'name'; readonly name: Word }
    | { readonly kind: 'point'; readonly device: Word; readonly name: Word }
    | { readonly kind: 'total'; readonly name: Word; readonly tag?: Word | undefined; readonly text?: Word | undefined }
  );

function wordOf(node: Node, mayBeBare = false): Word {
  const { from, to } = node;
  if (node.type === 'Identifier' && mayBeBare) return { from, to, text: node.name, quoted: false };
  if (node.type === 'Literal' && typeof node.value === 'string') return { from, to, text: node.value, quoted: true };
  throw new FormulaError(msg`a name in quotes is expected here`, node);
}

/** Undefined for a node that is not itself a reference. */
export function referenceOf(node: Node): Reference | undefined {
  const { from, to } = node;
  if (node.type === 'Identifier') return { kind: 'name', from, to, name: wordOf(node, true) };
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return undefined;
  const [first, second, third, extra] = node.arguments;
  if (node.callee.name === 'point') {
    if (!first || third) throw new FormulaError(msg`write point("device", "name")`, node);
    if (!second) return { kind: 'name', from, to, name: wordOf(first) };
    return { kind: 'point', from, to, device: wordOf(first, true), name: wordOf(second) };
  }
  if (node.callee.name !== 'total') return undefined;
  if (!first || (second && !third) || extra) {
    throw new FormulaError(msg`write total("name") or total("name", "tag", "text")`, node);
  }
  return {
    kind: 'total',
    from,
    to,
    name: wordOf(first),
    tag: second && wordOf(second),
    text: third && wordOf(third, true),
  };
}

/** In the order of the text. Throws `FormulaError` when the text is no formula. */
export function referencesIn(text: string): Reference[] {
  const within = (node: Node): Reference[] => {
    const reference = referenceOf(node);
    return reference ? [reference] : childrenOf(node).flatMap(within);
  };
  return within(parseFormula(text));
}

const NOT_NAMES = ['true', 'false', 'null', 'this', 'value'];

/** How a formula names a point or parameter of its own device. */
export function spellName(name: string): string {
  const bare = /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.test(name) && !NOT_NAMES.includes(name);
  return bare ? name : `point(${JSON.stringify(name)})`;
}

export function replaceWord(text: string, { from, to, quoted }: Word, name: string): string {
  return text.slice(0, from) + (quoted ? JSON.stringify(name) : spellName(name)) + text.slice(to);
}
