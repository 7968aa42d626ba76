// The rules that a protocol sets for its points.

import type { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { referencesIn } from '../../base/formulas/references.ts';
import { msg } from '../../base/messages.ts';
import { Checker, type Problem } from '../../base/problems.ts';
import { plainText } from '../../base/schema.ts';
import { COMPUTED } from '../../site/model.ts';
import { polledPointSettings } from '../../site/polled-model.ts';
import { computedPointSettings, declaresKey, isComputed } from '../../site/shared-points.ts';
import { settings as jsonSettings } from '../../wire/protocols/json/settings.ts';
import type { Protocol } from '../../wire/protocols/protocol.ts';
import { KEYS, type Key, type ListedPoint, MODIFIERS, type Role } from './shapes.ts';
import { quoted } from './table.ts';

export interface Rules {
  readonly keys: readonly Key[];
  readonly required: readonly Key[];
  /** Undefined when the list is meant for no protocol in particular. */
  readonly protocol?: string | undefined;
  readonly oneBased?: boolean | undefined;
  check(point: ListedPoint): readonly Problem[];
}

const OF_MODBUS: readonly Role[] = ['function', 'table'];
const OF_ADDRESSES: readonly Role[] = [...OF_MODBUS, 'bit', 'registers', 'wordSwap'];

export function rolesOf({ keys, protocol = 'modbus' }: Rules): Role[] {
  if (!keys.includes('scale')) return [...keys];
  const unfit = keys.includes('address') ? (protocol.startsWith('modbus') ? [] : OF_MODBUS) : OF_ADDRESSES;
  return [...keys, ...MODIFIERS.filter((role) => !unfit.includes(role))];
}

export function problemsOf(point: ListedPoint, rules: Rules): { key: Key; message: string }[] {
  return rules.check(point).map(({ path, message }) => {
    const key = KEYS.find((key) => key === path[0]) ?? 'type';
    const value = point[key];
    const unnamed = typeof value === 'string' && !message.includes(`"${value}"`);
    return { key, message: unnamed ? msg`${quoted(value)} ${message}` : message };
  });
}

function rulesFrom<Schema extends z.ZodObject>(
  schema: Schema,
  required: readonly Key[],
  checkAddress?: (point: z.output<Schema>) => unknown,
): Rules {
  return {
    keys: KEYS.filter((key) => key in schema.shape),
    required,
    check(point) {
      const checker = new Checker();
      if (point.formula !== undefined) checker.attempt(['formula'], () => checkFormula(point));
      if (isComputed(point)) checker.parse(computedPointSettings, point, []);
      else {
        const parsed = checker.parse(schema, point, []) as z.output<Schema> | undefined;
        if (parsed && checkAddress) checker.attempt(['address'], () => checkAddress(parsed));
      }
      return checker.problems;
    },
  };
}

/** Its names are checked with the whole model, which has the parameters. */
function checkFormula({ formula, address }: ListedPoint): void {
  if (referencesIn(plainText(formula)).length === 0 && address !== undefined) {
    throw new SwitchyardError('invalid', msg`is a constant; write the reading as value, as in value * 0.1`);
  }
}

const OF_EVERY_MODEL = ['params', 'storedAs'];
const POLLED: readonly Key[] = ['name', 'address', 'type'];

export const anyPolledRules = rulesFrom(polledPointSettings, POLLED);
export const jsonRules = rulesFrom(jsonSettings.shape.points.unwrap().element, ['name']);
export const computedRules = { ...rulesFrom(computedPointSettings, ['name', 'formula']), protocol: COMPUTED };

/** `model` holds the model's settings, such as `oneBased`, which may change what an address means. */
export function rulesOf(protocols: ReadonlyMap<string, Protocol>, name: string, model: object = {}): Rules {
  if (name === COMPUTED && !protocols.has(name)) return computedRules;
  const checker = new Checker();
  const protocol = checker.find(protocols, name, 'protocol', []);
  checker.throwIfAny();
  if (protocol?.name === 'json') return jsonRules;
  if (!protocol || protocol.mode === 'reporting' || protocol.ownPoints)
    throw new SwitchyardError('invalid', msg`a ${name} model has no list of points`);
  const station = Object.entries(model).filter(([key]) => declaresKey(protocol, key) ?? !OF_EVERY_MODEL.includes(key));
  const settings = checker.parse(protocol.station, Object.fromEntries(station), []);
  checker.throwIfAny();
  const rules = rulesFrom(polledPointSettings, POLLED, ({ address, type, order, length, encoding, writable }) =>
    protocol.parseAddress(
      address,
      { type, order: order ?? protocol.defaultOrder, length, encoding, writable },
      settings,
    ),
  );
  return { ...rules, protocol: name, oneBased: (settings as { oneBased?: boolean }).oneBased };
}
