// What a field can be, in words, and what a new one of each kind looks like.

import { type Entry, freeName } from '../../forms/entry.ts';
import { t } from '../../i18n/index.ts';
import { isSent, messageAt, type Path } from './paths.ts';

const KEYED = ['skip', 'checksum', 'bits', 'echo'] as const;
type Role = 'device' | 'id' | 'type' | 'length' | 'time' | 'status';
export type Kind = Role | (typeof KEYED)[number] | 'value' | 'marker' | 'constant' | 'group' | 'tlv' | 'pairs';

export function kindOf(field: Entry): Kind {
  if (field.role) return field.role as Role;
  if ('hex' in field || 'text' in field) return 'marker';
  if (field.tlv) return 'tlv';
  if (field.pairs) return 'pairs';
  if ('repeat' in field || 'fields' in field) return 'group';
  if ('value' in field) return 'constant';
  return KEYED.find((key) => key in field) ?? 'value';
}

export function kindWords(): Record<Kind, readonly [title: string, meaning: string]> {
  return {
    value: [t('Value'), t('A measurement that is stored, or a setting that a command carries.')],
    bits: [t('Flags'), t('Single bits or runs of bits, each with a name of its own.')],
    device: [t('Device id'), t('Tells one device from another, such as a serial number.')],
    id: [t('Message id'), t('A counter that is copied into the reply.')],
    type: [t('Message type'), t('Tells a report from a heartbeat or a reply.')],
    length: [t('Length'), t('How long the frame is. It is filled in when the gateway sends.')],
    time: [t('Time'), t('The device’s own time of the reading.')],
    status: [t('Status'), t('Says whether it succeeded.')],
    checksum: [t('Checksum'), t('Checked on arrival, and worked out when the gateway sends.')],
    marker: [t('Marker'), t('Bytes that are the same in every frame.')],
    constant: [t('Fixed value'), t('A number that must be the same in every such message.')],
    echo: [t('Echo'), t('Repeats a field of the report.')],
    group: [t('Repeating group'), t('Fields that come several times in a row.')],
    tlv: [t('Tagged items'), t('Items in any order, each with a tag and a length (TLV).')],
    pairs: [t('Key=value items'), t('Text items in any order, such as T=21.5;H=40.')],
    skip: [t('Unused'), t('Ignored on arrival, and zero when the gateway sends.')],
  };
}

/** Those that may stand in a list of fields. */
export function kindsIn(list: Path): Kind[] {
  const message = messageAt(list);
  const plain: Kind[] = ['marker', 'constant', 'skip'];
  if (!message) return ['value', 'bits', 'device', 'id', 'type', 'length', 'time', 'status', 'checksum', ...plain];
  const ofReply: Kind[] = message.length === 2 ? [] : isSent(message) ? ['status', 'echo'] : ['status'];
  const items: Kind[] = isSent(message) || list.length > message.length + 1 ? [] : ['tlv', 'pairs'];
  return ['value', 'bits', ...ofReply, 'device', 'id', 'time', 'group', ...items, ...plain];
}

export const SIZED_BY_LENGTH = ['string', 'bytes', 'bcd'];

/** In bytes, where the field itself says. */
export function sizeOf({ type, length, skip, hex }: Entry): number | undefined {
  const bits = type === 'bool' ? 8 : /\d+$/.exec(String(type))?.[0];
  return Number(length ?? skip) || Number(bits) / 8 || String(hex ?? '').length / 2 || undefined;
}

export const textOfHex = (hex: string): string =>
  new TextDecoder().decode(Uint8Array.from(hex.match(/../g) ?? [], (byte) => Number.parseInt(byte, 16)));

export interface Seed {
  readonly model: Entry;
  readonly size: number;
  /** Its bytes in a sample. */
  readonly hex?: string | undefined;
  /** The names of the frame's other fields. */
  readonly taken: readonly string[];
}

export const isText = (model: Entry): boolean => model.format === 'text' || model.format === 'hex';
export const isSeparated = (model: Entry): boolean => isText(model) && model.separator !== undefined;

function cellOf(kind: Kind, { model, size, hex }: Seed): Entry {
  if (isText(model)) {
    const words = kind === 'value' && hex && Number.isNaN(Number(textOfHex(hex)));
    const type = model.format === 'hex' ? 'uint16' : words && 'string';
    return { ...(type && { type }), ...(!isSeparated(model) && hex && { length: size }) };
  }
  // Six bytes are more often a calendar or a serial number than a 48-bit number, unless they are a value.
  if (![1, 2, 3, 4, 8, kind === 'value' && 6].includes(size)) return { type: 'bytes', length: size };
  return { type: `${kind === 'value' && size > 1 ? 'int' : 'uint'}${size * 8}` };
}

/** The items that the bytes hold, if each has one byte of tag and one of length. */
function taggedItems({ model, hex = '', taken }: Seed): Entry[] {
  const byteAt = (at: number): number => Number.parseInt(hex.slice(at * 2, at * 2 + 2), 16);
  const items = new Map<number, Entry>();
  for (let at = 0; at + 2 + byteAt(at + 1) <= hex.length / 2; at += 2 + byteAt(at + 1)) {
    const [tag, size] = [byteAt(at), byteAt(at + 1)];
    if (size > 0)
      items.set(tag, { tag, name: freeName(`item${tag}`, taken, '_'), ...cellOf('value', { model, size, taken }) });
  }
  return [...items.values()];
}

function keyedItems({ hex = '', taken }: Seed): Entry {
  const text = textOfHex(hex);
  const found = [';', ',', '&'].filter((sign) => text.includes(sign));
  const separators = found.length > 0 ? found : [text.includes(' ') ? ' ' : ';'];
  const names = [...taken];
  const items = new Map<string, Entry>();
  for (const pair of text.split(new RegExp(`[${separators.join('')}]`))) {
    const [key, value] = pair.split('=', 2).map((half) => half.trim());
    if (!key || value === undefined) continue;
    names.push(freeName(key.replace(/\W+/g, '_'), names, '_'));
    items.set(key, { key, name: names.at(-1), ...(Number.isNaN(Number(value)) && { type: 'string' }) });
  }
  const fields = items.size > 0 ? [...items.values()] : [{ key: '', name: freeName('value', taken, '') }];
  return { pairs: { separators }, fields };
}

/** What says where a field is found, or what it is called, holds for every kind. */
const OF_ANY_KIND = ['tag', 'key', 'flag', 'at', 'label', 'description'];

export function asKind(field: Entry, kind: Kind, seed: Seed): Entry {
  const kept = Object.entries(field).filter(([key]) => OF_ANY_KIND.includes(key));
  return { ...Object.fromEntries(kept), ...newField(kind, seed) };
}

export function newField(kind: Kind, seed: Seed): Entry {
  const { model, size, hex, taken } = seed;
  const named = (name: string): Entry => ({ name: freeName(name, taken, '') });
  const cell = cellOf(kind, seed);
  const text = isText(model);
  switch (kind) {
    case 'value':
      return { ...named('value'), ...cell };
    case 'bits':
      return { ...named('flags'), ...cell, bits: [{ name: freeName(`${named('flags').name}Bit0`, taken), bit: 0 }] };
    case 'marker':
      return text ? { text: hex ? textOfHex(hex) : '#' } : { hex: hex ?? '00'.repeat(size) };
    case 'constant':
      return { ...named('fixed'), ...cell, value: 0 };
    case 'skip':
      return { skip: isSeparated(model) ? 'field' : size };
    case 'echo':
      return { echo: '' };
    case 'group':
      return { repeat: 2, fields: [newField('value', seed)] };
    case 'tlv': {
      const items = taggedItems(seed);
      const fields = items.length > 0 ? items : [{ tag: 1, ...newField('value', { model, size: 2, taken }) }];
      return { tlv: { tag: 'uint8', length: 'uint8' }, fields };
    }
    case 'pairs':
      return keyedItems(seed);
    case 'checksum':
      return { ...named('checksum'), checksum: { 1: 'sum8', 4: 'crc32' }[text ? size / 2 : size] ?? 'crc16-modbus' };
    case 'status':
      return {
        ...named('status'),
        ...cell,
        role: kind,
        ok: text ? 'OK' : 0,
      };
    case 'time': {
      const calendar = cell.type === 'bytes' && { type: 'bcd', pattern: `${size > 6 ? 'YYYY' : 'YY'}MMDDhhmmss` };
      return { ...named('time'), ...cell, role: kind, ...calendar };
    }
    default:
      return { ...named({ device: 'serial', id: 'messageId' }[kind as string] ?? kind), ...cell, role: kind };
  }
}
