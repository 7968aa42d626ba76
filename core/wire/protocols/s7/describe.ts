import { FieldReader, inHex } from '../fields.ts';
import type { Describe } from '../protocol.ts';
import {
  AT,
  COTP,
  dataLength,
  FUNCTION,
  ITEM_OK,
  ITEM_SIZE,
  type Item,
  itemFailure,
  itemOf,
  itemsOf,
  jobFailure,
  KIND,
} from './pdu.ts';

const COTP_TITLES = new Map<number, string>([
  [COTP.connect, 'connection request'],
  [COTP.confirm, 'connection confirmed'],
  [COTP.disconnect, 'connection refused or ended'],
  [COTP.error, 'transport error'],
  [COTP.data, 'data'],
]);
const KIND_TITLES = new Map<number, string>([
  [KIND.job, 'job'],
  [KIND.ack, 'acknowledgement'],
  [KIND.ackData, 'reply'],
]);
const FUNCTION_TITLES = new Map<number, string>([
  [FUNCTION.read, 'read'],
  [FUNCTION.write, 'write'],
  [FUNCTION.setup, 'set up communication'],
]);
const TPDU_SIZE = 0xc0;
const TSAP_TITLES = new Map([
  [0xc1, 'local TSAP'],
  [0xc2, 'remote TSAP'],
]);
const SHOWN_ITEMS = 4;
const SHOWN_BYTES = 8;

const titleIn = (titles: ReadonlyMap<number, string>) => (code: number) => titles.get(code) ?? inHex(code, 2);

export const describe: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame);
  reader.bytes('TPKT version', 2);
  reader.number('length', 2);
  const end = reader.number('COTP length', 1) + reader.at;
  const type = reader.number('COTP type', 1, titleIn(COTP_TITLES));
  let summary = titleIn(COTP_TITLES)(type);
  if (type === COTP.connect || type === COTP.confirm) summary += describeConnection(reader, end);
  if (type === COTP.data) {
    reader.number('last unit', 1, (flags) => (flags & 0x80 ? 'yes' : 'no'));
    summary = reader.at < frame.length ? describePdu(reader, request) : 'empty acknowledgement';
  }
  reader.bytes('rest', frame.length - reader.at);
  return { summary, fields: reader.fields };
};

function describeConnection(reader: FieldReader, end: number): string {
  let place = '';
  reader.bytes('references and class', 5);
  while (reader.at < end) {
    const [code = 0, length = 0] = reader.bytes('parameter', 2);
    const title = TSAP_TITLES.get(code);
    const [, position] = reader.bytes(title ?? (code === TPDU_SIZE ? 'TPDU size' : 'value'), length);
    if (title === 'remote TSAP' && position !== undefined) place = `, rack ${position >> 5}, slot ${position & 31}`;
  }
  return place;
}

function describePdu(reader: FieldReader, request: Buffer | undefined): string {
  reader.bytes('protocol id', 1);
  const kind = reader.number('kind', 1, titleIn(KIND_TITLES));
  reader.bytes('reserved', 2);
  reader.number('reference', 2);
  const parameters = reader.number('parameter length', 2);
  reader.number('data length', 2);
  if (kind === KIND.ack || kind === KIND.ackData) {
    const error = reader.number('error', 2, (code) => (code ? jobFailure(code) : 'none'));
    if (error) return jobFailure(error);
  }
  if (parameters === 0 || !KIND_TITLES.has(kind)) return `S7 message of kind ${titleIn(KIND_TITLES)(kind)}`;
  const job = reader.number('function', 1, titleIn(FUNCTION_TITLES));
  const title = titleIn(FUNCTION_TITLES)(job);
  if (job === FUNCTION.setup) {
    reader.bytes('reserved', 1);
    reader.bytes('parallel jobs', 4);
    return `${title}: PDU of ${reader.number('PDU size', 2)} bytes ${kind === KIND.job ? 'asked' : 'granted'}`;
  }
  if (!FUNCTION_TITLES.has(job)) return `function ${title}`;
  const count = reader.number('item count', 1);
  const items = kind === KIND.job ? describeJob(reader, job, count) : describeResults(reader, job, count, request);
  const more = items.length > SHOWN_ITEMS ? ` and ${items.length - SHOWN_ITEMS} more` : '';
  return `${title} ${items.slice(0, SHOWN_ITEMS).join('; ')}${more}`;
}

function describeJob(reader: FieldReader, job: number, count: number): string[] {
  const show = (bytes: Buffer): string => nameOf(itemOf(bytes));
  const names = Array.from({ length: count }, (_, index) => show(reader.bytes(`item ${index + 1}`, ITEM_SIZE, show)));
  if (job === FUNCTION.read) return names;
  return names.map((name, index) => {
    reader.bytes('reserved', 1);
    return `${name} = ${describeData(reader, name, index === count - 1)}`;
  });
}

function describeResults(reader: FieldReader, job: number, count: number, request: Buffer | undefined): string[] {
  const known = request?.[AT.job] === job && request[AT.job + 1] === count;
  const items = known && request.length >= AT.job + 2 + count * ITEM_SIZE ? itemsOf(request) : [];
  const show = (code: number): string => (code === ITEM_OK ? 'done' : itemFailure(code));
  return Array.from({ length: count }, (_, index) => {
    const name = items[index] ? nameOf(items[index]) : `item ${index + 1}`;
    const code = reader.number('return code', 1, show);
    if (job === FUNCTION.read && code === ITEM_OK)
      return `${name} = ${describeData(reader, name, index === count - 1)}`;
    if (job === FUNCTION.read) reader.bytes('no data', 3);
    return `${name}: ${show(code)}`;
  });
}

function describeData(reader: FieldReader, name: string, last: boolean): string {
  const transport = reader.number('transport size', 1);
  const bytes = reader.bytes(name, dataLength(transport, reader.number('item length', 2)));
  if (!last) reader.bytes('fill', bytes.length % 2);
  return bytes.toString('hex', 0, SHOWN_BYTES) + (bytes.length > SHOWN_BYTES ? '...' : '');
}

function nameOf({ block, start, bit, count }: Item): string {
  if (block === 'T' || block === 'C') return `${block}${start / 2}`;
  const inBlock = block.startsWith('DB');
  if (bit !== undefined) return `${block}${inBlock ? '.DBX' : ''}${start}.${bit}`;
  return `${block}${inBlock ? '.DB' : ''}B${start}${count === 1 ? '' : ` (${count} bytes)`}`;
}
