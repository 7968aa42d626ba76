// A formula is compiled once, to closures. It is never run as JavaScript, and knows no device.
import { msg } from '../messages.ts';
import { number } from '../schema.ts';
import { BadValue, type Value, type ValueKind } from '../values/point.ts';
import { bitsOf, NUMERIC_FUNCTIONS, USAGES } from './functions.ts';
import { tidy } from './numbers.ts';
import { FormulaError, type Node, parseFormula } from './parse.ts';
import { type Reference, referenceOf } from './references.ts';

export type Scalar = number | boolean | string;
export type FormulaType = 'number' | 'boolean' | 'text';

export interface Input {
  /** Undefined while it is not known. It then passes every check. */
  readonly type: FormulaType | undefined;
  /** Names it in messages. References with equal labels are one input. */
  readonly label: string;
}

export interface Formula<Of extends Input = Input> {
  readonly text: string;
  readonly type: FormulaType | undefined;
  readonly inputs: readonly Of[];
  /** `values` are in the order of `inputs`. A division by zero, or the like, is a bad value. */
  compute(values: readonly Value[]): Scalar | BadValue;
}

type Run<Result> = (values: readonly Value[]) => Result;
type Call = Extract<Node, { type: 'CallExpression' }>;
type Binary = Extract<Node, { type: 'BinaryExpression' }>;

interface Term {
  readonly type: FormulaType | undefined;
  readonly run: Run<Scalar>;
  /** Of an input, whose 64 bits only `bit` and `bits` can take whole. */
  readonly exact?: Run<Value>;
}

export const typeOfKind = (kind: ValueKind): FormulaType => (kind === 'boolean' || kind === 'text' ? kind : 'number');
export const typeOfValue = (value: Scalar): FormulaType =>
  typeof value === 'string' ? 'text' : typeof value === 'number' ? 'number' : 'boolean';

/** Not an Error: a stack for each reading of an idle meter would cost more than the formula. */
function fail(reason: string): never {
  throw new BadValue(reason);
}

const finite = (value: number): number => (Number.isFinite(value) ? value : fail(msg`the result is too large`));
const divisor = (value: number): number => (value === 0 ? fail(msg`division by zero`) : value);
const sum = (a: number, b: number): number => tidy(finite(a + b), Math.max(Math.abs(a), Math.abs(b)));
const defined = (value: number, name: string): number =>
  Number.isFinite(value) ? value : fail(msg`${name} has no result for these values`);

function remainder(a: number, b: number): number {
  if (Number.isInteger(a) && Number.isInteger(b)) return a % divisor(b);
  return sum(a, -b * Math.trunc(tidy(a / divisor(b))));
}

type Operator<Result> = (a: Run<number>, b: Run<number>) => Run<Result>;

const ARITHMETIC: Readonly<Record<string, Operator<number>>> = {
  '+': (a, b) => (values) => sum(a(values), b(values)),
  '-': (a, b) => (values) => sum(a(values), -b(values)),
  '*': (a, b) => (values) => finite(a(values) * b(values)),
  '/': (a, b) => (values) => finite(a(values) / divisor(b(values))),
  '%': (a, b) => (values) => remainder(a(values), b(values)),
  '**': (a, b) => (values) => defined(a(values) ** b(values), '**'),
};

const COMPARISONS: Readonly<Record<string, Operator<boolean>>> = {
  '<': (a, b) => (values) => tidy(a(values)) < tidy(b(values)),
  '<=': (a, b) => (values) => tidy(a(values)) <= tidy(b(values)),
  '>': (a, b) => (values) => tidy(a(values)) > tidy(b(values)),
  '>=': (a, b) => (values) => tidy(a(values)) >= tidy(b(values)),
};

function asNumber({ type, run }: Term, node: Node): Run<number> {
  if (type === 'text') throw new FormulaError(msg`text can only be compared with other text`, node);
  return type === 'number' ? (run as Run<number>) : (values) => Number(run(values));
}

function unknownOperator(operator: string, node: Node): FormulaError {
  if (operator === '^') return new FormulaError(msg`write ** for a power`, node);
  return new FormulaError(msg`there is no operator ${operator}`, node);
}

class Compiler<Of extends Input> {
  readonly inputs: Of[] = [];

  constructor(private readonly resolve: (reference: Reference) => Of) {}

  term(node: Node): Term {
    const reference = referenceOf(node);
    if (reference) return this.input(this.resolve(reference));
    switch (node.type) {
      case 'Literal': {
        const { value } = node;
        return { type: typeOfValue(value), run: () => value };
      }
      case 'UnaryExpression': {
        const operand = this.number(node.argument);
        if (node.operator === '!') return { type: 'boolean', run: (values) => operand(values) === 0 };
        if (node.operator === '~') throw unknownOperator(node.operator, node);
        return { type: 'number', run: node.operator === '-' ? (values) => -operand(values) : operand };
      }
      case 'BinaryExpression':
        return this.binary(node);
      case 'ConditionalExpression': {
        const test = this.number(node.test);
        const [yes, no] = this.alike(node.consequent, node.alternate);
        return { type: yes.type, run: (values) => (test(values) !== 0 ? yes.run(values) : no.run(values)) };
      }
      default:
        return this.call(node as Call);
    }
  }

  private number(node: Node): Run<number> {
    return asNumber(this.term(node), node);
  }

  private input(input: Of): Term {
    const known = this.inputs.findIndex(({ label }) => label === input.label);
    const slot = known < 0 ? this.inputs.push(input) - 1 : known;
    const run: Run<Scalar> = (values) => {
      const value = values[slot] as Value;
      if (typeof value !== 'bigint') return value;
      const near = Number(value);
      return Number.isSafeInteger(near) ? near : fail(msg`${input.label} is too large to compute with exactly`);
    };
    return { type: input.type, run, exact: (values) => values[slot] as Value };
  }

  /** Two terms of one type. A flag beside a number counts as 0 or 1. */
  private alike(first: Node, second: Node): [Term, Term] {
    const [a, b] = [this.term(first), this.term(second)];
    if (a.type === b.type) return [a, b];
    if (a.type === undefined || b.type === undefined) return [{ ...a, type: undefined }, b];
    return [
      { type: 'number', run: asNumber(a, first) },
      { type: 'number', run: asNumber(b, second) },
    ];
  }

  private binary(node: Binary): Term {
    const { operator, left, right } = node;
    if (/^[=!]==?$/.test(operator)) {
      const [{ type, run: a }, { run: b }] = this.alike(left, right);
      const wanted = operator.startsWith('=');
      if (type !== 'number') return { type: 'boolean', run: (values) => (a(values) === b(values)) === wanted };
      return { type: 'boolean', run: (values) => (tidy(a(values) as number) === tidy(b(values) as number)) === wanted };
    }
    if (operator === '**' && left.type === 'UnaryExpression' && !left.grouped) {
      throw new FormulaError(msg`use brackets to say whether the sign or ** comes first`, left);
    }
    const [arithmetic, comparison] = [ARITHMETIC[operator], COMPARISONS[operator]];
    if (comparison && left.type === 'BinaryExpression' && COMPARISONS[left.operator] && !left.grouped) {
      throw new FormulaError(msg`join two comparisons with &&`, node);
    }
    const [a, b] = [this.number(left), this.number(right)];
    if (arithmetic) return { type: 'number', run: arithmetic(a, b) };
    if (comparison) return { type: 'boolean', run: comparison(a, b) };
    if (operator === '&&') return { type: 'boolean', run: (values) => a(values) !== 0 && b(values) !== 0 };
    if (operator === '||') return { type: 'boolean', run: (values) => a(values) !== 0 || b(values) !== 0 };
    throw unknownOperator(operator, { ...node, from: left.to, to: right.from });
  }

  private call(node: Call): Term {
    const { name } = node.callee as Extract<Node, { type: 'Identifier' }>;
    const usage = USAGES.get(name);
    if (!usage) throw new FormulaError(msg`there is no function "${name}"`, node.callee);
    const numeric = NUMERIC_FUNCTIONS.get(name);
    const fixed = name === 'bits' ? 3 : name === 'bit' ? 2 : 1;
    const { length } = node.arguments;
    if (length < (numeric?.least ?? fixed) || length > (numeric?.most ?? fixed)) {
      throw new FormulaError(msg`write ${usage}`, node);
    }
    if (!numeric) return name === 'number' ? this.parsed(node) : this.bits(name, node);
    const { run } = numeric;
    const operands = node.arguments.map((argument) => this.number(argument));
    const given = operands.map(() => 0);
    return {
      type: 'number',
      run(values) {
        for (let index = 0; index < length; index++) given[index] = (operands[index] as Run<number>)(values);
        return defined(run(...given), name);
      },
    };
  }

  private parsed(node: Call): Term {
    const { run } = this.term(node.arguments[0] as Node);
    return {
      type: 'number',
      run(values) {
        const value = run(values);
        if (typeof value !== 'string') return Number(value);
        return number.safeParse(value.trim()).data ?? fail(msg`"${value.slice(0, 40)}" is not a number`);
      },
    };
  }

  private bits(name: string, node: Call): Term {
    const [subject, firstNode, countNode] = node.arguments as [Node, Node, Node?];
    const term = this.term(subject);
    const rounded = asNumber(term, subject);
    const word = term.type === 'number' && term.exact ? (term.exact as Run<number | bigint>) : rounded;
    const first = this.number(firstNode);
    const count = countNode ? this.number(countNode) : () => 1;
    const run: Run<number> = (values) => defined(bitsOf(word(values), first(values), count(values)), name);
    return countNode ? { type: 'number', run } : { type: 'boolean', run: (values) => run(values) === 1 };
  }
}

/** Throws `FormulaError`, as `resolve` does for a name that it does not know. */
export function compileFormula<Of extends Input>(text: string, resolve: (reference: Reference) => Of): Formula<Of> {
  const compiler = new Compiler(resolve);
  const { type, run } = compiler.term(parseFormula(text));
  return {
    text,
    type,
    inputs: compiler.inputs,
    compute(values) {
      try {
        const result = run(values);
        return typeof result === 'number' ? tidy(result) : result;
      } catch (error) {
        if (error instanceof BadValue) return error;
        throw error;
      }
    },
  };
}
