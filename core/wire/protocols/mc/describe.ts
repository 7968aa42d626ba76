import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import { showWords } from '../plc/word-points.ts';
import type { Describe } from '../protocol.ts';
import { DEVICES, formatDevice } from './devices.ts';
import { endCodeText } from './end-codes.ts';
import { AT, COMMAND, decodeRange, RANGE_SIZE, SUBCOMMAND, SUBHEADER, swapped, unpackBits } from './frames.ts';

const COMMANDS: Record<number, string> = {
  [COMMAND.read]: 'read',
  [COMMAND.write]: 'write',
  [COMMAND.randomRead]: 'random read',
  [COMMAND.randomWrite]: 'random write',
};

const commandText = (command: number): string => COMMANDS[command] ?? `command ${hexCode(command)}`;

function addressText(code: number, number: number): string {
  const device = DEVICES.find((candidate) => candidate.code === code);
  if (!device) return `device ${hexCode(code, 2)} number ${number}`;
  // The frame does not say which series it is for.
  const octal = /^[XY]$/.test(device.name) && number > 7 ? ` (${device.name}${number.toString(8)} on FX)` : '';
  return formatDevice(device, number) + octal;
}

interface Asked {
  readonly action: string;
  readonly address?: string;
  readonly showData?: (data: Buffer) => string;
}

function askedBy(request: Buffer | undefined): Asked {
  if (!request || request.length < AT.parameters) return { action: 'reply' };
  const command = request.readUInt16LE(AT.command);
  const isBatch = command === COMMAND.read || command === COMMAND.write;
  if (!isBatch || request.length < AT.parameters + RANGE_SIZE) return { action: commandText(command) };
  const { code, number, count } = decodeRange(request.subarray(AT.parameters));
  const address = addressText(code, number);
  const unit = request.readUInt16LE(AT.subcommand) === SUBCOMMAND.bit ? 'bit' : 'word';
  return {
    action: `${commandText(command)} ${counted(count, unit)} at ${address}`,
    address,
    showData(data) {
      if (unit === 'bit') return unpackBits(data, count).join(' ');
      return data.length % 2 === 0 ? showWords(swapped(data)) : data.toString('hex');
    },
  };
}

export const describeMc: Describe = (frame, _direction, request) => {
  const reader = new FieldReader(frame, 'little');
  const kinds: Record<number, string> = { [SUBHEADER.request]: '3E request', [SUBHEADER.reply]: '3E reply' };
  const isReply = reader.number('subheader', 2, (code) => kinds[code] ?? hexCode(code)) === SUBHEADER.reply;
  reader.number('network', 1);
  reader.number('pc', 1);
  reader.number('module I/O', 2, hexCode);
  reader.number('module station', 1);
  reader.number('length', 2);
  const { action, address, showData } = askedBy(isReply ? request : frame);
  if (isReply) {
    const endCode = reader.number('end code', 2, endCodeText);
    if (endCode === 0) reader.rest('data', showData);
    else reader.rest('error information');
    return reader.described(`${action}: ${endCodeText(endCode)}`);
  }
  reader.number('monitoring timer', 2, (quarters) => (quarters === 0 ? 'none' : `${quarters / 4} s`));
  reader.number('command', 2, commandText);
  reader.number('subcommand', 2, (code) => ['in words', 'in bits'][code] ?? hexCode(code));
  if (address) {
    reader.bytes('address', 4, () => address);
    reader.number('count', 2);
  }
  reader.rest('data', showData);
  return reader.described(action);
};
