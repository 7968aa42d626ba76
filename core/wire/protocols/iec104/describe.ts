import { msg } from '../../../base/messages.ts';
import { BadValue } from '../../../base/values/point.ts';
import type { DescribedField, Description } from '../protocol.ts';
import { APCI_SIZE, decodeApdu } from './apci.ts';
import { decodeAsdu, elementSize, HEADER_SIZE, type InformationObject } from './asdu.ts';
import { causeInWords } from './causes.ts';
import { COUNTER, OBJECT_TYPES, type ObjectType, QUALITY, SELECT } from './types.ts';
import { numberOf } from './values.ts';

const SHOWN_IN_SUMMARY = 4;

function objectInWords({ role, kind, layout }: ObjectType, { value, flags, time }: InformationObject): string {
  const number = kind ? numberOf(kind, value) : value;
  const bits = role !== 'monitored' ? {} : kind === 'counter' ? COUNTER : QUALITY;
  return [
    layout.size > 0 && String(number instanceof BadValue ? value : number),
    ...Object.entries<number>(bits).map(([name, mask]) => flags & mask && name),
    role === 'command' && (flags & SELECT ? 'SELECT' : 'EXECUTE'),
    time && (Number.isNaN(time.wall) ? '?' : new Date(time.wall).toISOString().slice(0, -1)),
    time?.invalid && '(IV)',
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeIec104(frame: Buffer): Description {
  const apdu = decodeApdu(frame);
  const fields: DescribedField[] = [];
  let at = 0;
  const add = (name: string, size: number, value: unknown): void => {
    fields.push({ name, value: String(value), start: at, end: at + size });
    at += size;
  };
  add(msg`start and length`, 2, frame[1]);
  if (apdu.format === 'U') {
    add(msg`control function`, 4, apdu.function);
    return { summary: apdu.function.replace('_', ' '), fields };
  }
  add('N(S)', 2, apdu.format === 'I' ? apdu.sent : '-');
  add('N(R)', 2, apdu.received);
  if (apdu.format === 'S') return { summary: msg`acknowledges frames before ${apdu.received}`, fields };

  const { type: id, sequence, cause, negative, test, originator, commonAddress, objects } = decodeAsdu(apdu.asdu);
  const type = OBJECT_TYPES.get(id);
  const name = type?.name ?? msg`type ${id}`;
  const plain = negative ? msg`${causeInWords(cause)}, negative` : causeInWords(cause);
  const why = test ? msg`${plain}, test` : plain;
  add(msg`type identification`, 1, `${id} ${type?.name ?? ''}`.trim());
  add(msg`number of objects`, 1, `${frame.readUInt8(APCI_SIZE + 1) & 0x7f}${sequence ? ' (SQ)' : ''}`);
  add(msg`cause of transmission`, 1, why);
  add(msg`originator address`, 1, originator);
  add(msg`common address`, HEADER_SIZE - 4, commonAddress);
  const shown = objects.map((object, place) => {
    const words = objectInWords(type as ObjectType, object);
    add(String(object.address), elementSize(type as ObjectType) + (sequence && place > 0 ? 0 : 3), words);
    return `${object.address} = ${words}`;
  });
  const list = shown.slice(0, SHOWN_IN_SUMMARY).join(', ') + (shown.length > SHOWN_IN_SUMMARY ? ', …' : '');
  return { summary: msg`${name}, ${why}, common address ${commonAddress}: ${list}`, fields };
}
