import { asTerm, msg, term } from '../../../base/messages.ts';
import { FieldReader, inHex } from '../fields.ts';
import type { Describe } from '../protocol.ts';
import { asciiBytes, type Envelope } from './envelope.ts';
import { bitAt, byteCountOf, EXCEPTION_FLAG, exceptionOf, FUNCTIONS, isRead, TABLES, type Table } from './pdu.ts';

export function describerOf(envelope: Envelope): Describe {
  return (frame, direction, request) => {
    const ascii = envelope.name === 'ASCII';
    const reader = new FieldReader(ascii ? asciiBytes(frame) : frame);
    if (envelope.name === 'TCP') {
      reader.number(msg`transaction id`, 2);
      reader.number(msg`protocol id`, 2);
      reader.number(term`length`, 2);
    }
    const station = reader.number(term`station`, 1);
    const code = reader.number(term`function`, 1, (value) => msg`${value} (${titleOf(value)})`);
    const end = (ascii ? 0 : envelope.header) + envelope.unwrap(frame).length;
    const asked = request && envelope.unwrap(request);
    const words = describeData(reader, code, direction, asked);
    reader.bytes(term`data`, Math.max(0, end - reader.at));
    const intact = envelope.intact(frame);
    const [check, size] = ascii ? ['LRC', 1] : ['CRC', 2];
    const judged = (sum: Buffer): string =>
      intact ? msg`${sum.toString('hex')} (right)` : msg`${sum.toString('hex')} (wrong)`;
    if (envelope.name !== 'TCP') reader.bytes(check, size, judged);
    const inText = (at: number): number => envelope.header + 2 * at;
    return {
      summary: intact ? msg`station ${station}: ${words}` : msg`station ${station}: ${words} (wrong ${check})`,
      fields: ascii
        ? reader.fields.map((field) => ({ ...field, start: inText(field.start), end: inText(field.end) }))
        : reader.fields,
    };
  };
}

function titleOf(code: number): string {
  const plain = code & ~EXCEPTION_FLAG;
  const title = FUNCTIONS[plain]?.title ?? msg`function ${plain}`;
  return code === plain ? title : msg`${title} refused`;
}

function describeData(reader: FieldReader, code: number, direction: 'in' | 'out', request: Buffer | undefined): string {
  const title = titleOf(code);
  if (code & EXCEPTION_FLAG) {
    const show = (exception: number): string => msg`${exception}, ${asTerm(exceptionOf(exception).meaning)}`;
    return msg`${title}: exception ${show(reader.number(term`exception`, 1, show))}`;
  }
  const table = FUNCTIONS[code]?.table;
  if (!table) return title;
  if (direction === 'in' && isRead(code)) return msg`${title}: ${describeReadReply(reader, code, table, request)}`;

  const start = reader.number(term`address`, 2, (address) => `${table}:${address}`);
  const where = msg`${title} ${table}:${start}`;
  const told = (words: string): string => (direction === 'in' ? msg`${words}, done` : words);
  if (code === 5 || code === 6) {
    const show = code === 5 ? showCoil : showRegister;
    return told(msg`${where} = ${show(reader.number(term`value`, 2, show))}`);
  }
  if (code === 22) {
    const [and, or] = [msg`AND mask`, msg`OR mask`].map((name) => showMask(reader.number(name, 2, showMask)));
    return told(msg`${where}, AND ${and}, OR ${or}`);
  }
  const count = reader.number(term`count`, 2);
  if (isRead(code) || direction === 'in') return told(msg`${where}, count ${count}`);
  return msg`${where} = ${describeValues(reader, table, reader.number(msg`byte count`, 1), start, count)}`;
}

function describeReadReply(reader: FieldReader, code: number, table: Table, request: Buffer | undefined): string {
  const length = reader.number(msg`byte count`, 1);
  if (request?.length !== 6 || request[1] !== code || ![2, 4].some((size) => byteCountOf(request, size) === length)) {
    return describeValues(reader, table, length);
  }
  return describeValues(reader, table, length, request.readUInt16BE(2), request.readUInt16BE(4));
}

const SHOWN_VALUES = 8;

function describeValues(reader: FieldReader, table: Table, length: number, start?: number, count = Infinity): string {
  const nameAt = (index: number): string =>
    start === undefined ? msg`value ${index + 1}` : `${table}:${start + index}`;
  const values: number[] = [];
  if (TABLES[table].bits) {
    for (let first = 0; first < length * 8; first += 8) {
      reader.bytes(msg`from ${nameAt(first)}`, 1, (byte) => {
        const bits = Array.from({ length: Math.min(8, count - first) }, (_, bit) => Number(bitAt(byte, bit)));
        values.push(...bits);
        return bits.join(' ');
      });
    }
  } else {
    const size = length === 4 * count ? 4 : 2;
    for (let index = 0; (index + 1) * size <= length; index++)
      values.push(reader.number(nameAt(index), size, showRegister));
  }
  const shown = values.slice(0, SHOWN_VALUES).join(' ');
  return values.length > SHOWN_VALUES ? msg`${shown} and ${values.length - SHOWN_VALUES} more` : shown;
}

function showCoil(value: number): string {
  return { 0: 'off', 65280: 'on' }[value] ?? msg`${inHex(value, 4)} (neither on nor off)`;
}

function showRegister(value: number): string {
  return `${value} (${inHex(value, 4)})`;
}

function showMask(value: number): string {
  return inHex(value, 4);
}
