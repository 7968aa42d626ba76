// Which keys a field may have, and where it may stand.
import { messageOf, SettingError, type SettingPath } from '../../../base/errors.ts';
import type { Field, Role } from './definition.ts';

export type FieldKind = 'marker' | 'skip' | 'checksum' | 'group' | 'bits' | 'constant' | 'echo' | 'value' | Role;

/** `answer` is the gateway's reply to a report; `outcome` the device's reply to a command. */
export type Place = 'header' | 'trailer' | 'report' | 'answer' | 'command' | 'outcome' | 'readings' | 'numbered';

const CELL = 'type length order format encoding';
const ENVELOPE = 'header trailer';
const BODIES = 'report answer command outcome';
const ANYWHERE = `${ENVELOPE} ${BODIES} readings numbered`;
const MEANING = 'label unit decimals labels deadband scale offset point min max default';

const RULES: Record<FieldKind, { called: string; keys: string; places: string }> = {
  marker: { called: 'a marker', keys: 'hex text send optional', places: ANYWHERE },
  skip: { called: 'a skipped field', keys: 'skip optional', places: ANYWHERE },
  constant: { called: 'a fixed value', keys: `value ${CELL} optional`, places: ANYWHERE },
  value: {
    called: 'a value',
    keys: `${CELL} ${MEANING} formula invalid trueValue falseValue optional`,
    places: ANYWHERE,
  },
  bits: { called: 'a field of bits', keys: `bits ${CELL} optional`, places: ANYWHERE },
  group: { called: 'a group', keys: 'repeat fields max as first every', places: `${BODIES} readings` },
  echo: { called: 'an echo', keys: 'echo', places: 'answer' },
  checksum: { called: 'a checksum', keys: 'checksum crc from to order format length', places: ENVELOPE },
  length: { called: 'the length', keys: `role ${CELL} from to adjust`, places: ENVELOPE },
  type: { called: 'the message type', keys: `role ${CELL}`, places: ENVELOPE },
  id: { called: 'the message id', keys: `role ${CELL}`, places: `${ENVELOPE} ${BODIES}` },
  device: { called: 'the device id', keys: `role ${CELL}`, places: `${ENVELOPE} ${BODIES} readings` },
  time: {
    called: 'a time',
    keys: `role ${CELL} unit epoch pattern zone optional`,
    places: `${ENVELOPE} ${BODIES} readings`,
  },
  status: { called: 'a status', keys: `role ${CELL} ok failed labels optional`, places: 'answer outcome' },
};

const PLACES: Record<Place, string> = {
  header: 'the header',
  trailer: 'the trailer',
  report: 'a report or heartbeat',
  answer: 'the reply to a report',
  command: 'a command',
  outcome: 'the reply to a command',
  readings: 'a group of readings',
  numbered: 'a group of numbered points',
};

const has = (list: string, word: string): boolean => list.split(' ').includes(word);

function kindOfField(field: Field): FieldKind {
  if (field.role) return field.role;
  if (field.hex !== undefined || field.text !== undefined) return 'marker';
  if (field.repeat !== undefined || field.fields) return 'group';
  if (field.value !== undefined) return 'constant';
  return (['skip', 'checksum', 'bits', 'echo'] as const).find((key) => field[key] !== undefined) ?? 'value';
}

/** Says what `field` is. A key that would have no effect is refused. */
export function classify(field: Field, place: Place, path: SettingPath): FieldKind {
  const kind = kindOfField(field);
  const { called, keys, places } = RULES[kind];
  if (!has(places, place)) throw new SettingError(path, `${called} cannot stand in ${PLACES[place]}`);
  for (const [key, value] of Object.entries(field)) {
    if (value === undefined || has(`name label description ${keys}`, key)) continue;
    throw new SettingError([...path, key], `does not apply to ${called}, which takes: ${keys.replaceAll(' ', ', ')}`);
  }
  if (field.optional && !has('report outcome', place)) {
    throw new SettingError([...path, 'optional'], `a field cannot be optional in ${PLACES[place]}`);
  }
  return kind;
}

/** Runs `make`, and blames what it throws on the setting at `path`. */
export function blaming<Result>(path: SettingPath, make: () => Result): Result {
  try {
    return make();
  } catch (error) {
    throw error instanceof SettingError ? error : new SettingError(path, messageOf(error));
  }
}
