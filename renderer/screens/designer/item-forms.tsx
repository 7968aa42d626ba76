// Settings of lists of items, which are found by tag or key and not by place.
import type { ReactNode } from 'react';
import {
  asNumber,
  type Bound,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  nested,
  withKey,
  without,
} from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { FieldRow } from '../../ui/index.ts';
import { asOneOrMore } from './parsing.ts';

const HEAD_TYPES = ['uint8', 'uint16', 'uint24', 'uint32', 'bcd', 'string'];
const OF_THE_ITEM = ['tag', 'key', 'flag', 'optional'];

export function asCompound(item: Entry): Entry {
  const own = Object.entries(item).filter(([key]) => OF_THE_ITEM.includes(key));
  return { ...Object.fromEntries(own), fields: [without(item, ...OF_THE_ITEM)] };
}

export function ItemSettings({ bound, by }: { bound: Bound; by: 'tag' | 'key' }): ReactNode {
  const flag = nested(bound, 'flag');
  return (
    <>
      {by === 'tag' ? (
        <EntryField {...bound} mono setting="tag" label={t('Tag of the item')} parse={asNumber} />
      ) : (
        <>
          <EntryField {...bound} mono setting="key" label={t('Key of the item')} />
          <FieldRow>
            <EntryField {...flag} mono setting="key" label={t('Key of its flag')} />
            <EntryField {...flag} mono setting="ok" label={t('Flag when valid')} parse={asOneOrMore} />
          </FieldRow>
        </>
      )}
      <EntryCheckbox {...bound} usual setting="optional" label={t('The frame may lack this item')} />
    </>
  );
}

/** A tag or a length is written as its type alone, or as a map. */
function Head({ tlv, setting, label }: { tlv: Bound; setting: 'tag' | 'length'; label: string }): ReactNode {
  const given = tlv.entry[setting];
  const entry = typeof given === 'string' ? withKey(tlv.entry, setting, { type: given }) : tlv.entry;
  const head = nested({ ...tlv, entry }, setting);
  return (
    <FieldRow>
      <EntrySelect {...head} setting="type" label={label} options={[{ value: '', label: t('None') }, ...HEAD_TYPES]} />
      <EntryField {...head} setting="length" label={t('Width')} parse={asNumber} />
    </FieldRow>
  );
}

export function TlvForm({ bound }: { bound: Bound }): ReactNode {
  const tlv = nested(bound, 'tlv', true);
  return (
    <>
      <Head tlv={tlv} setting="tag" label={t('Type of a tag')} />
      <Head tlv={tlv} setting="length" label={t('Type of a length')} />
      <EntryField {...tlv} setting="adjust" label={t('Correction')} placeholder="0" parse={asNumber} />
      <EntryCheckbox {...tlv} setting="lengthFirst" label={t('The length stands before the tag')} />
    </>
  );
}

const SPACE = '␣';

function asSigns(typed: string): string[] | undefined {
  const signs = typed.split(' ').filter(Boolean);
  return signs.length > 0 ? signs.map((sign) => sign.replaceAll(SPACE, ' ')) : undefined;
}

const signsText = (signs: unknown): string =>
  [signs ?? []]
    .flat()
    .map((sign) => String(sign).replaceAll(' ', SPACE))
    .join(' ');

export function PairsForm({ bound }: { bound: Bound }): ReactNode {
  const pairs = nested(bound, 'pairs', true);
  return (
    <>
      <EntryField
        {...pairs}
        mono
        setting="separators"
        label={t('Between items')}
        hint={t('Put spaces between several. ␣ stands for a space.')}
        placeholder=";"
        parse={asSigns}
        format={signsText}
      />
      <EntryField {...pairs} mono setting="assign" label={t('Between key and value')} placeholder="=" />
    </>
  );
}
