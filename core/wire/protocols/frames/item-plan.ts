// Checks a list of tagged or keyed items, and makes it a part.
import iconv from 'iconv-lite';
import { SettingError, type SettingPath } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { Value } from '../../../base/values/point.ts';
import { rawOf } from './cell.ts';
import type { Field } from './definition.ts';
import { blaming } from './field-rules.ts';
import { amountOf, barePart, type Item, type Items, type Part, type PartContext, partOf } from './part.ts';

/** Plans the fields of one item. An item that is a single field stands at `path` itself. */
type PlanItem = (fields: readonly Field[], pathOf: (index: number) => SettingPath) => Part[];

/** A frame without these cannot be placed or recognised. */
const isEssential = ({ kind }: Part): boolean =>
  kind === 'constant' || kind === 'device' || kind === 'id' || kind === 'status';

function tlvOf({ tlv }: Field, path: SettingPath, context: PartContext): Items['tlv'] {
  if (!tlv) return undefined;
  const fixed = (key: 'tag' | 'length', field: Field): Part => {
    const part = partOf(key === 'tag' ? 'type' : 'length', field, [...path, 'tlv', key], context);
    if (part.size === undefined) throw new SettingError([...part.path, 'length'], msg`is needed: the number of digits`);
    return part;
  };
  return { ...tlv, tag: fixed('tag', tlv.tag), length: tlv.length && fixed('length', tlv.length) };
}

function pairsOf({ pairs }: Field, { model: { encoding } }: PartContext): Items['pairs'] {
  const bytesOf = (text: string): Buffer => iconv.encode(text, encoding ?? 'utf8');
  return pairs && { separators: pairs.separators.map(bytesOf), assign: bytesOf(pairs.assign), encoding };
}

export function itemsPart(field: Field, path: SettingPath, context: PartContext, plan: PlanItem): Part {
  if (field.tlv && field.pairs) throw new SettingError([...path, 'pairs'], msg`items are either tlv or pairs`);
  if (!field.fields) throw new SettingError([...path, 'fields'], msg`is needed: the items to read`);
  const [tlv, pairs] = [tlvOf(field, path, context), pairsOf(field, context)];
  const tags = new Set<Value>();

  const list = field.fields.map((entry, index): Item => {
    const here = [...path, 'fields', index];
    const wrong = (setting: string, why: string): SettingError => new SettingError([...here, setting], why);
    const { tag: typedTag, key, flag, optional, ...rest } = entry;
    const [own, other] = tlv ? (['tag', 'key'] as const) : (['key', 'tag'] as const);
    const name = tlv ? typedTag : key;
    if (name === undefined || entry[other] !== undefined)
      throw wrong(own, msg`each of these items is known by its ${own}`);
    const tag = tlv ? blaming([...here, own], () => rawOf(tlv.tag.cell, name)) : name;
    if (tags.has(tag)) throw wrong(own, msg`another item has it too`);
    tags.add(tag);
    if (flag && tlv) throw wrong('flag', msg`applies only to pairs`);
    const stray = rest.fields && Object.keys(rest).find((each) => each !== 'fields' && each !== 'description');
    if (stray) throw wrong(stray, msg`belongs on one of the item's fields`);
    const parts = rest.fields ? plan(rest.fields, (place) => [...here, 'fields', place]) : plan([rest], () => here);
    if (tlv && !tlv.length && parts.some((part) => part.size === undefined && typeof part.measure !== 'object')) {
      throw wrong('length', msg`must be a number, as these items carry no length`);
    }
    return { name, tag, parts, flag, required: optional === false || parts.some(isEssential) };
  });

  const amount = field.length === undefined ? 'rest' : amountOf(field.length, [...path, 'length'], context);
  return {
    ...barePart('items', field, path, context),
    ...(typeof amount === 'number' ? { size: amount } : { measure: amount }),
    items: { tlv, pairs, list },
  };
}
