import { joined, msg, term } from '../../../base/messages.ts';
import { BadValue } from '../../../base/values/point.ts';
import { FieldReader, inHex } from '../fields.ts';
import type { Describe } from '../protocol.ts';
import { DATE_TIME } from './commands.ts';
import { errorText } from './errors.ts';
import { decodeValue, type Format } from './formats.ts';
import {
  afterWakeUp,
  CONTROL,
  decodeFrame,
  digitsOf,
  FUNCTIONS,
  HEADER,
  IDENTIFIER_SIZE,
  READ_ADDRESS,
  RELAY,
  SET_TIME,
} from './frames.ts';
import { standardOf } from './identifiers.ts';
import { RELAY_ACTIONS, type RelayAction } from './settings.ts';

const actionNames = (): Record<RelayAction, string> => ({
  trip: msg`trip the relay`,
  'allow-close': msg`allow the relay to close`,
  close: msg`close the relay`,
  alarm: msg`switch the meter's alarm on`,
  'alarm-off': msg`switch the meter's alarm off`,
  'keep-on': msg`keep the supply on`,
  'keep-on-off': msg`stop keeping the supply on`,
});

function shown(format: Format, bytes: Buffer, unit?: string): string {
  const value = decodeValue(format, bytes);
  return value instanceof BadValue ? digitsOf(bytes) : [value, unit].filter((part) => part !== undefined).join(' ');
}

function credentials(reader: FieldReader, withOperator: boolean): void {
  reader.number(term`password level`, 1);
  reader.bytes(term`password`, 3, () => '******');
  if (withOperator) reader.bytes(term`operator code`, 4, digitsOf);
}

/** What the data says. `end` is where it ends. */
function describeData(reader: FieldReader, control: number, end: number): string {
  const code = control & CONTROL.function;
  const isReply = (control & CONTROL.reply) !== 0;
  const version = code < SET_TIME ? '1997' : '2007';
  const { read, readMore, write } = FUNCTIONS[version];
  const time = (name: string): string =>
    shown(
      DATE_TIME,
      reader.bytes(name, 6, (bytes) => shown(DATE_TIME, bytes)),
    );

  if (control & CONTROL.error)
    return errorText(
      reader.number(term`error bits`, 1, (bits) => inHex(bits, 2)),
      version,
    );
  if (code === SET_TIME) return msg`set the clock to ${time(term`meter time`)}`;
  if (code === READ_ADDRESS) return isReply ? msg`this is its address` : msg`ask for its address`;
  if (isReply && (code === RELAY || code === write)) return msg`the meter has accepted it`;
  if (code === RELAY) {
    credentials(reader, true);
    const action = reader.number(term`relay action`, 1, (value) => inHex(value, 2));
    reader.at++;
    const name = (Object.keys(RELAY_ACTIONS) as RelayAction[]).find((key) => RELAY_ACTIONS[key] === action);
    return msg`${name ? actionNames()[name] : inHex(action, 2)}, valid until ${time(term`valid until`)}`;
  }
  if (code !== read && code !== readMore && code !== write) return msg`control code ${inHex(control, 2)}`;

  const upper = (bytes: Buffer): string => digitsOf(bytes).toUpperCase();
  const identifier = upper(reader.bytes(term`data identifier`, IDENTIFIER_SIZE[version], upper));
  const { items = [], members } = standardOf(identifier) ?? {};
  const subject = items[0] && !members ? msg`${identifier} (${items[0].label})` : identifier;
  if (code === readMore) return isReply ? msg`further data of ${subject}` : msg`ask for further data of ${subject}`;
  if (code === read && !isReply) return msg`ask for ${subject}`;
  if (code === write) credentials(reader, version === '2007');
  const values: string[] = [];
  for (const { label, format, unit } of items) {
    if (reader.at + format.size > end) break;
    const show = (bytes: Buffer): string => shown(format, bytes, unit);
    values.push(show(reader.bytes(label, format.size, show)));
  }
  const content = values.join(', ') || digitsOf(reader.bytes(term`data`, Math.max(0, end - reader.at), digitsOf));
  if (code === write) return msg`set ${subject} to ${content}`;
  return joined([msg`${subject} = ${content}`, control & CONTROL.more && msg`more follows`], '; ');
}

export const describeDlt645: Describe = (bytes) => {
  const { address, control, data } = decodeFrame(bytes);
  const start = afterWakeUp(bytes);
  // The fields are read from a copy whose data has lost its 0x33.
  const reader = new FieldReader(Buffer.concat([bytes.subarray(0, start + HEADER), data]));
  reader.bytes(term`wake-up bytes`, start);
  reader.at++;
  reader.bytes(term`meter address`, 6, digitsOf);
  reader.at++;
  reader.number(term`control code`, 1, (value) => inHex(value, 2));
  reader.number(term`length`, 1);
  const end = reader.at + data.length;
  const summary = msg`meter ${address}: ${describeData(reader, control, end)}`;
  reader.bytes(term`data`, end - reader.at, digitsOf);
  const checksum = { name: term`checksum`, value: inHex(bytes.readUInt8(end), 2), start: end, end: end + 1 };
  return { summary, fields: [...reader.fields, checksum] };
};
