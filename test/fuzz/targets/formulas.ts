import { compileFormula } from '../../../core/base/formulas/compile.ts';
import { USAGES } from '../../../core/base/formulas/functions.ts';
import { FormulaError } from '../../../core/base/formulas/parse.ts';
import { BadValue } from '../../../core/base/values/point.ts';
import { anyOf, ensure, fromText, type Target } from '../target.ts';

const format = {
  seeds: fromText(
    'value * ct',
    'total("p", "dept", "A") - point("f1", "p")',
    '!(on && p > 0x10) || mode == "auto"',
    'bit(p, 7) ? -(p % 128) : round(sqrt(p ** 2 + 1.5e3) / max(p, ct, 1), 2)',
  ),
  words: fromText(
    ...'()?:,"\'!-.[]',
    '**',
    '&&',
    '==',
    '0x',
    'this',
    'null',
    ...[...USAGES.keys()].map((name) => `${name}(`),
  ),
};
const NUMBERS = [0, -1, 0.1, 7, 1e308, -1e-320, 2n ** 64n - 1n];
const TYPES = new Map([
  ['on', 'boolean'],
  ['mode', 'text'],
]);

export const formulaTargets: Target[] = [
  {
    name: 'formula',
    refuses: anyOf(FormulaError),
    start: () => (source) => {
      const text = source.bytes(format).toString();
      try {
        const formula = compileFormula(text, ({ name }) => ({
          label: name.text,
          type: TYPES.get(name.text) ?? 'number',
        }));
        const values = formula.inputs.map(({ type }) =>
          type === 'number' ? source.random.pick(NUMBERS) : type === 'text' ? 'auto' : true,
        );
        const result = formula.compute(values);
        if (result instanceof BadValue) return true;
        ensure(
          typeof result === (formula.type === 'text' ? 'string' : formula.type),
          'a result has another type than its formula',
        );
        ensure(typeof result !== 'number' || Number.isFinite(result), 'a good result is not finite');
        return true;
      } catch (error) {
        if (error instanceof FormulaError)
          ensure(error.place.from >= 0 && error.place.from <= text.length, 'a fault has no place');
        throw error;
      }
    },
  },
];
