import { asTerm, joined, msg, term } from '../../../base/messages.ts';
import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import { showWords } from '../plc/word-points.ts';
import type { Describe } from '../protocol.ts';
import { decodeRange, formatAddress, RANGE_SIZE, type Range } from './areas.ts';
import { endCodeText, failureOf, tcpErrorText, warningOf } from './end-codes.ts';
import { AT, COMMAND, REPLY_FLAG, TCP_COMMAND, TCP_HEADER } from './frames.ts';

const COMMANDS: Record<number, string> = {
  [COMMAND.read]: term`read`,
  [COMMAND.write]: term`write`,
  [COMMAND.controllerData]: msg`read controller data`,
};

const TCP_COMMANDS = [msg`ask for a node number`, msg`node numbers`, msg`FINS frame`, msg`error notice`];

const commandText = (command: number): string => COMMANDS[command] ?? msg`command ${hexCode(command)}`;
const showNode = ([network, node, unit]: Buffer): string => msg`network ${network}, node ${node}, unit ${unit}`;

function rangeIn(request: Buffer | undefined): Range | undefined {
  if (!request || request.length < AT.parameters + RANGE_SIZE) return undefined;
  const command = request.readUInt16BE(AT.command);
  if (command !== COMMAND.read && command !== COMMAND.write) return undefined;
  return decodeRange(request.subarray(AT.parameters));
}

function describeFrame(reader: FieldReader, request: Buffer | undefined): string {
  const frame = reader.frame.subarray(reader.at);
  const isReply =
    reader.number(term`kind`, 1, (flags) => (flags & REPLY_FLAG ? term`reply` : term`request`)) & REPLY_FLAG;
  reader.number(term`reserved`, 1);
  reader.number(msg`gateway count`, 1);
  reader.bytes(term`to`, 3, showNode);
  reader.bytes(term`from`, 3, showNode);
  reader.number(msg`service id`, 1);
  const command = commandText(reader.number(term`command`, 2, commandText));

  const range = rangeIn(isReply ? request : frame);
  const address = range ? formatAddress(range.area, range.start) : '';
  const action = range ? msg`${asTerm(command)} ${counted(range.count, range.area.unit)} at ${address}` : command;
  const showData = range?.area.unit === 'bit' ? (bits: Buffer) => bits.join(' ') : showWords;
  if (!isReply) {
    if (range) {
      reader.bytes(term`address`, 4, () => address);
      reader.number(term`count`, 2);
    }
    reader.rest(term`data`, showData);
    return action;
  }
  const outcome = (code: number): string => joined([endCodeText(code), warningOf(code)], '; ');
  const endCode = reader.number(msg`end code`, 2, outcome);
  if (failureOf(endCode) === 0) reader.rest(term`data`, showData);
  return msg`${action}: ${asTerm(outcome(endCode))}`;
}

export const describeUdp: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'big');
  return reader.described(describeFrame(reader, request));
};

export const describeTcp: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'big');
  const name = (command: number): string => TCP_COMMANDS[command] ?? msg`FINS/TCP command ${command}`;
  reader.bytes(term`signature`, 4, (bytes) => bytes.toString('latin1'));
  reader.number(term`length`, 4);
  const command = reader.number(msg`FINS/TCP command`, 4, name);
  const error = reader.number(msg`FINS/TCP error`, 4, (code) => (code === 0 ? term`none` : tcpErrorText(code)));
  if (error !== 0) return reader.described(tcpErrorText(error));
  if (command === TCP_COMMAND.frame) return reader.described(describeFrame(reader, request?.subarray(TCP_HEADER)));
  if (command > TCP_COMMAND.nodeReply) return reader.described(name(command));
  const client = reader.number(msg`gateway node`, 4);
  if (command === TCP_COMMAND.nodeRequest) {
    return reader.described(
      client === 0 ? msg`handshake: ask for a node number` : msg`handshake: connect as node ${client}`,
    );
  }
  return reader.described(
    msg`handshake: the gateway is node ${client}, the PLC is node ${reader.number(msg`PLC node`, 4)}`,
  );
};
