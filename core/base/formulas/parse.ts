// Text to a tree in which every node knows its place. jsep does the parsing; this makes it strict.
import jsep from 'jsep';
import { SwitchyardError } from '../errors.ts';
import { msg } from '../messages.ts';

export const MAX_FORMULA_LENGTH = 2000;
export const MAX_FORMULA_DEPTH = 32;

/** Characters `from` up to, but not including, `to`, counted from 0. */
export interface Place {
  readonly from: number;
  readonly to: number;
}

export class FormulaError extends SwitchyardError {
  readonly place: Place;

  constructor(
    readonly reason: string,
    { from, to }: Place,
  ) {
    super('invalid', msg`${reason} (at character ${from + 1})`);
    this.place = { from, to };
  }
}

export type Node = Place & { readonly grouped?: true } & (
    | { readonly type: 'Literal'; readonly value: number | boolean | string }
    | { readonly type: 'Identifier'; readonly name: string }
    | { readonly type: 'UnaryExpression'; readonly operator: string; readonly argument: Node }
    | { readonly type: 'BinaryExpression'; readonly operator: string; readonly left: Node; readonly right: Node }
    | {
        readonly type: 'ConditionalExpression';
        readonly test: Node;
        readonly consequent: Node;
        readonly alternate: Node;
      }
    | { readonly type: 'CallExpression'; readonly callee: Node; readonly arguments: readonly Node[] }
  );

type Draft = { type: string; from?: number; to?: number; [key: string]: unknown };

/** jsep's typings leave out its class. Its hooks are global, so a subclass keeps our rules to ourselves. */
declare class Scanner {
  constructor(text: string);
  readonly expr: string;
  readonly char: string;
  index: number;
  gobbleSpaces(): void;
  gobbleExpressions(): Draft[];
  gobbleExpression(): Draft | false;
  gobbleToken(): Draft | false;
  gobbleNumericLiteral(): Draft;
  gobbleTokenProperty(node: Draft): Draft;
  gobbleArray(): Draft;
  throwError(message: string): never;
}

class Parser extends (jsep as unknown as { Jsep: typeof Scanner }).Jsep {
  private depth = 0;

  override throwError(): never {
    const { index: from, expr } = this;
    if (from >= expr.length)
      throw new FormulaError(msg`the formula ends too early`, { from: expr.length, to: expr.length });
    const found = String.fromCodePoint(expr.codePointAt(from) as number);
    const reason = found === '=' ? msg`write == to compare` : msg`"${found}" is not expected here`;
    throw new FormulaError(reason, { from, to: from + found.length });
  }

  private nested<Result>(parse: () => Result): Result {
    if (++this.depth > MAX_FORMULA_DEPTH + 1) {
      const place = { from: this.index, to: this.index + 1 };
      throw new FormulaError(msg`a formula is nested at most ${MAX_FORMULA_DEPTH} deep`, place);
    }
    const result = parse();
    this.depth--;
    return result;
  }

  /** jsep would take a list, with or without commas. */
  override gobbleExpressions(): Draft[] {
    return [this.gobbleExpression()];
  }

  override gobbleExpression(): Draft {
    const node = this.nested(() => super.gobbleExpression());
    return node && ',):'.includes(this.char) ? node : this.throwError();
  }

  override gobbleToken(): Draft | false {
    this.gobbleSpaces();
    const { index: from, char: first } = this;
    const node = /[-+!~]/.test(first) ? this.nested(() => super.gobbleToken()) : super.gobbleToken();
    if (!node) return node;
    if (first === '(') node.grouped = true;
    else Object.assign(node, { from, to: from + this.expr.slice(from, this.index).trimEnd().length });
    return node;
  }

  override gobbleNumericLiteral(): Draft {
    const [hex] = /^0x[\da-f]+/i.exec(this.expr.slice(this.index)) ?? [];
    if (!hex) return super.gobbleNumericLiteral();
    this.index += hex.length;
    return { type: 'Literal', value: Number(hex) };
  }

  /** Only a name may be followed by anything, and only by one list of arguments. */
  override gobbleTokenProperty(node: Draft): Draft {
    const to = this.index;
    this.gobbleSpaces();
    if (this.char !== '(' || node.type !== 'Identifier') return node;
    Object.assign(node, { from: to - String(node.name).length, to });
    const { index: from } = this;
    const call = super.gobbleTokenProperty(node);
    if (call.callee === node) return call;
    throw new FormulaError(msg`a formula cannot hold this`, { from, to: this.index });
  }

  override gobbleArray(): never {
    return this.throwError();
  }
}

export function childrenOf(node: Node): readonly Node[] {
  if (node.type === 'UnaryExpression') return [node.argument];
  if (node.type === 'BinaryExpression') return [node.left, node.right];
  if (node.type === 'ConditionalExpression') return [node.test, node.consequent, node.alternate];
  return node.type === 'CallExpression' ? node.arguments : [];
}

function placed(node: Node): Node {
  const children = childrenOf(node).map(placed);
  Object.assign(node, { from: node.from ?? children[0]?.from, to: node.to ?? children.at(-1)?.to });
  const { type, value } = node as unknown as Draft;
  if (type === 'ThisExpression' || value === null) throw new FormulaError(msg`a formula cannot hold this`, node);
  if (typeof value === 'number' && !Number.isFinite(value)) throw new FormulaError(msg`the number is too large`, node);
  return node;
}

/** Throws `FormulaError`. */
export function parseFormula(text: string): Node {
  if (text.length > MAX_FORMULA_LENGTH) {
    const place = { from: MAX_FORMULA_LENGTH, to: text.length };
    throw new FormulaError(msg`a formula has at most ${MAX_FORMULA_LENGTH} characters`, place);
  }
  if (text.trim() === '') throw new FormulaError(msg`the formula is empty`, { from: 0, to: text.length });
  const parser = new Parser(text);
  const tree = parser.gobbleExpression();
  if (parser.index < text.length) parser.throwError();
  return placed(tree as unknown as Node);
}
