// Every reply is matched and checked here before nodes7 sees it.

import { msg } from '../../../base/messages.ts';
import { Refusal } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import { AT, COTP, dataLength, FUNCTION, ITEM_OK, type Item, itemsOf, jobFailure, KIND, S7_MARK } from './pdu.ts';
import { isTimerOrCounter } from './timers.ts';

const SMALLEST_PDU = 64;
const BYTE_TRANSPORT = 4;
const OCTET_TRANSPORT = 9;

export interface FailedItem extends Item {
  readonly code: number;
}

export function answers(request: Buffer, frame: Buffer): boolean {
  const type = frame[AT.cotpType];
  if (type === COTP.disconnect || type === COTP.error) return true;
  if (request[AT.cotpType] === COTP.connect) return type === COTP.confirm;
  return (
    type === COTP.data &&
    frame.length >= AT.reply &&
    frame[AT.pdu] === S7_MARK &&
    (frame[AT.kind] === KIND.ack || frame[AT.kind] === KIND.ackData) &&
    frame.readUInt16BE(AT.reference) === request.readUInt16BE(AT.reference)
  );
}

/** Throws unless `reply` is a sound answer to the S7 job `request`. Mends it in place for nodes7. */
export function checkReply(request: Buffer, reply: Buffer): FailedItem[] {
  const [parameters, data] = [reply.readUInt16BE(13), reply.readUInt16BE(15)];
  if (reply.readUInt16BE(4) !== 0x02f0 || reply.readUInt8(6) < 0x80) malformed(msg`it is only a fragment`);
  if (AT.reply + parameters + data !== reply.length) malformed(msg`its lengths do not add up`);
  const error = reply.readUInt16BE(AT.error);
  if (error !== 0) throw new Refusal(jobFailure(error), 'device');
  const job = request[AT.job];
  if (reply[AT.kind] !== KIND.ackData || reply[AT.reply] !== job) malformed(msg`it answers another function`);
  if (job === FUNCTION.setup) {
    if (parameters !== 8 || data !== 0) malformed(msg`it is not an answer to the setup`);
    if (reply.readInt16BE(25) < SMALLEST_PDU) malformed(msg`it grants a PDU of ${reply.readUInt16BE(25)} bytes`);
    return [];
  }
  const items = itemsOf(request);
  if (parameters !== 2 || reply[AT.reply + 1] !== items.length) malformed(msg`it does not have ${items.length} items`);
  const results = reply.subarray(AT.reply + 2);
  if (job === FUNCTION.write && data !== items.length) malformed(msg`it does not have one result for each item`);
  const codes = job === FUNCTION.write ? [...results] : checkReadResults(items, results);
  return items.map((item, index) => ({ ...item, code: codes[index] ?? 0 })).filter(({ code }) => code !== ITEM_OK);
}

function checkReadResults(items: readonly Item[], results: Buffer): number[] {
  let at = 0;
  const codes = items.map((item) => {
    at += at % 2;
    if (at + 4 > results.length) malformed(msg`it ends before its last item`);
    const code = results.readUInt8(at);
    if (code === ITEM_OK) {
      const declared = results.readUInt16BE(at + 2);
      const [transport, length] = isTimerOrCounter(item.block)
        ? [OCTET_TRANSPORT, item.count]
        : [BYTE_TRANSPORT, item.count * 8];
      if (results[at + 1] !== transport || declared !== length) {
        malformed(msg`an item has ${dataLength(results.readUInt8(at + 1), declared)} bytes in place of ${item.count}`);
      }
      at += item.count;
    } else {
      // A failed item may declare a length although it has no data, and nodes7 would skip that far.
      results.writeUInt16BE(0, at + 2);
    }
    at += 4;
    return code;
  });
  if (at !== results.length && at + (at % 2) !== results.length) malformed(msg`its items do not fill it`);
  return codes;
}

function malformed(why: string): never {
  throw new MalformedFrame(msg`malformed S7 reply: ${why}`);
}
