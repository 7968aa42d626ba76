import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import { showWords } from '../plc/word-points.ts';
import type { Describe } from '../protocol.ts';
import { decodeRange, formatAddress, RANGE_SIZE, type Range } from './areas.ts';
import { endCodeText, failureOf, tcpErrorText, warningOf } from './end-codes.ts';
import { AT, COMMAND, REPLY_FLAG, TCP_COMMAND, TCP_HEADER } from './frames.ts';

const COMMANDS: Record<number, string> = {
  [COMMAND.read]: 'read',
  [COMMAND.write]: 'write',
  [COMMAND.controllerData]: 'read controller data',
};

const TCP_COMMANDS = ['ask for a node number', 'node numbers', 'FINS frame', 'error notice'];

const commandText = (command: number): string => COMMANDS[command] ?? `command ${hexCode(command)}`;
const showNode = ([network, node, unit]: Buffer): string => `network ${network}, node ${node}, unit ${unit}`;

function rangeIn(request: Buffer | undefined): Range | undefined {
  if (!request || request.length < AT.parameters + RANGE_SIZE) return undefined;
  const command = request.readUInt16BE(AT.command);
  if (command !== COMMAND.read && command !== COMMAND.write) return undefined;
  return decodeRange(request.subarray(AT.parameters));
}

function describeFrame(reader: FieldReader, request: Buffer | undefined): string {
  const frame = reader.frame.subarray(reader.at);
  const isReply = reader.number('kind', 1, (flags) => (flags & REPLY_FLAG ? 'reply' : 'request')) & REPLY_FLAG;
  reader.number('reserved', 1);
  reader.number('gateway count', 1);
  reader.bytes('to', 3, showNode);
  reader.bytes('from', 3, showNode);
  reader.number('service id', 1);
  const command = commandText(reader.number('command', 2, commandText));

  const range = rangeIn(isReply ? request : frame);
  const address = range ? formatAddress(range.area, range.start) : '';
  const action = range ? `${command} ${counted(range.count, range.area.unit)} at ${address}` : command;
  const showData = range?.area.unit === 'bit' ? (bits: Buffer) => bits.join(' ') : showWords;
  if (!isReply) {
    if (range) {
      reader.bytes('address', 4, () => address);
      reader.number('count', 2);
    }
    reader.rest('data', showData);
    return action;
  }
  const outcome = (code: number): string => [endCodeText(code), warningOf(code) ?? []].flat().join('; ');
  const endCode = reader.number('end code', 2, outcome);
  if (failureOf(endCode) === 0) reader.rest('data', showData);
  return `${action}: ${outcome(endCode)}`;
}

export const describeUdp: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'big');
  return reader.described(describeFrame(reader, request));
};

export const describeTcp: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'big');
  const name = (command: number): string => TCP_COMMANDS[command] ?? `FINS/TCP command ${command}`;
  reader.bytes('signature', 4, (bytes) => bytes.toString('latin1'));
  reader.number('length', 4);
  const command = reader.number('FINS/TCP command', 4, name);
  const error = reader.number('FINS/TCP error', 4, (code) => (code === 0 ? 'none' : tcpErrorText(code)));
  if (error !== 0) return reader.described(tcpErrorText(error));
  if (command === TCP_COMMAND.frame) return reader.described(describeFrame(reader, request?.subarray(TCP_HEADER)));
  if (command > TCP_COMMAND.nodeReply) return reader.described(name(command));
  const client = reader.number('gateway node', 4);
  if (command === TCP_COMMAND.nodeRequest) {
    return reader.described(client === 0 ? 'handshake: ask for a node number' : `handshake: connect as node ${client}`);
  }
  return reader.described(`handshake: the gateway is node ${client}, the PLC is node ${reader.number('PLC node', 4)}`);
};
