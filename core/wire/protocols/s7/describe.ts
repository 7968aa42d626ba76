import { asTerm, joined, msg, term } from '../../../base/messages.ts';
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
  [COTP.connect, msg`connection request`],
  [COTP.confirm, msg`connection confirmed`],
  [COTP.disconnect, msg`connection refused or ended`],
  [COTP.error, msg`transport error`],
  [COTP.data, term`data`],
]);
const KIND_TITLES = new Map<number, string>([
  [KIND.job, term`job`],
  [KIND.ack, term`acknowledgement`],
  [KIND.ackData, term`reply`],
]);
const FUNCTION_TITLES = new Map<number, string>([
  [FUNCTION.read, term`read`],
  [FUNCTION.write, term`write`],
  [FUNCTION.setup, msg`set up communication`],
]);
const TPDU_SIZE = 0xc0;
const REMOTE_TSAP = 0xc2;
const TSAP_TITLES = new Map([
  [0xc1, term`local TSAP`],
  [REMOTE_TSAP, term`remote TSAP`],
]);
const SHOWN_ITEMS = 4;
const SHOWN_BYTES = 8;

const titleIn = (titles: ReadonlyMap<number, string>) => (code: number) => titles.get(code) ?? inHex(code, 2);

export const describe: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame);
  reader.bytes(msg`TPKT version`, 2);
  reader.number(term`length`, 2);
  const end = reader.number(msg`COTP length`, 1) + reader.at;
  const type = reader.number(msg`COTP type`, 1, titleIn(COTP_TITLES));
  let summary = titleIn(COTP_TITLES)(type);
  if (type === COTP.connect || type === COTP.confirm) summary = msg`${summary}${describeConnection(reader, end)}`;
  if (type === COTP.data) {
    reader.number(msg`last unit`, 1, (flags) => (flags & 0x80 ? term`yes` : term`no`));
    summary = reader.at < frame.length ? describePdu(reader, request) : msg`empty acknowledgement`;
  }
  reader.bytes(term`rest`, frame.length - reader.at);
  return { summary, fields: reader.fields };
};

function describeConnection(reader: FieldReader, end: number): string {
  let place = '';
  reader.bytes(msg`references and class`, 5);
  while (reader.at < end) {
    const [code = 0, length = 0] = reader.bytes(term`parameter`, 2);
    const title = TSAP_TITLES.get(code);
    const [, position] = reader.bytes(title ?? (code === TPDU_SIZE ? msg`TPDU size` : term`value`), length);
    if (code === REMOTE_TSAP && position !== undefined) place = msg`, rack ${position >> 5}, slot ${position & 31}`;
  }
  return place;
}

function describePdu(reader: FieldReader, request: Buffer | undefined): string {
  reader.bytes(msg`protocol id`, 1);
  const kind = reader.number(term`kind`, 1, titleIn(KIND_TITLES));
  reader.bytes(term`reserved`, 2);
  reader.number(term`reference`, 2);
  const parameters = reader.number(msg`parameter length`, 2);
  reader.number(msg`data length`, 2);
  if (kind === KIND.ack || kind === KIND.ackData) {
    const error = reader.number(term`error`, 2, (code) => (code ? jobFailure(code) : term`none`));
    if (error) return jobFailure(error);
  }
  if (parameters === 0 || !KIND_TITLES.has(kind)) return msg`S7 message of kind ${titleIn(KIND_TITLES)(kind)}`;
  const job = reader.number(term`function`, 1, titleIn(FUNCTION_TITLES));
  const title = titleIn(FUNCTION_TITLES)(job);
  if (job === FUNCTION.setup) {
    reader.bytes(term`reserved`, 1);
    reader.bytes(msg`parallel jobs`, 4);
    const size = reader.number(msg`PDU size`, 2);
    return kind === KIND.job ? msg`${title}: PDU of ${size} bytes asked` : msg`${title}: PDU of ${size} bytes granted`;
  }
  if (!FUNCTION_TITLES.has(job)) return msg`function ${title}`;
  const count = reader.number(msg`item count`, 1);
  const items = kind === KIND.job ? describeJob(reader, job, count) : describeResults(reader, job, count, request);
  const more = items.length > SHOWN_ITEMS ? msg` and ${items.length - SHOWN_ITEMS} more` : '';
  return msg`${asTerm(title)} ${joined(items.slice(0, SHOWN_ITEMS), '; ')}${more}`;
}

function describeJob(reader: FieldReader, job: number, count: number): string[] {
  const show = (bytes: Buffer): string => nameOf(itemOf(bytes));
  const names = Array.from({ length: count }, (_, index) =>
    show(reader.bytes(msg`item ${index + 1}`, ITEM_SIZE, show)),
  );
  if (job === FUNCTION.read) return names;
  return names.map((name, index) => {
    reader.bytes(term`reserved`, 1);
    return msg`${name} = ${describeData(reader, name, index === count - 1)}`;
  });
}

function describeResults(reader: FieldReader, job: number, count: number, request: Buffer | undefined): string[] {
  const known = request?.[AT.job] === job && request[AT.job + 1] === count;
  const items = known && request.length >= AT.job + 2 + count * ITEM_SIZE ? itemsOf(request) : [];
  const show = (code: number): string => (code === ITEM_OK ? term`done` : itemFailure(code));
  return Array.from({ length: count }, (_, index) => {
    const name = items[index] ? nameOf(items[index]) : msg`item ${index + 1}`;
    const code = reader.number(msg`return code`, 1, show);
    if (job === FUNCTION.read && code === ITEM_OK)
      return msg`${name} = ${describeData(reader, name, index === count - 1)}`;
    if (job === FUNCTION.read) reader.bytes(msg`no data`, 3);
    return msg`${name}: ${asTerm(show(code))}`;
  });
}

function describeData(reader: FieldReader, name: string, last: boolean): string {
  const transport = reader.number(msg`transport size`, 1);
  const bytes = reader.bytes(name, dataLength(transport, reader.number(msg`item length`, 2)));
  if (!last) reader.bytes(term`fill`, bytes.length % 2);
  return bytes.toString('hex', 0, SHOWN_BYTES) + (bytes.length > SHOWN_BYTES ? '...' : '');
}

function nameOf({ block, start, bit, count }: Item): string {
  if (block === 'T' || block === 'C') return `${block}${start / 2}`;
  const inBlock = block.startsWith('DB');
  if (bit !== undefined) return `${block}${inBlock ? '.DBX' : ''}${start}.${bit}`;
  return msg`${block}${inBlock ? '.DBB' : 'B'}${start}${count === 1 ? '' : msg` (${count} bytes)`}`;
}
