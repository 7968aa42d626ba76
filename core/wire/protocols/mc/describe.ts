import { asTerm, msg, term } from '../../../base/messages.ts';
import { counted, FieldReader, hexCode } from '../plc/fields.ts';
import { showWords } from '../plc/word-points.ts';
import type { Describe } from '../protocol.ts';
import { DEVICES, formatDevice } from './devices.ts';
import { endCodeText } from './end-codes.ts';
import { AT, COMMAND, decodeRange, RANGE_SIZE, SUBCOMMAND, SUBHEADER, swapped, unpackBits } from './frames.ts';
import { describe1E, is1E } from './frames-1e.ts';

const COMMANDS: Record<number, string> = {
  [COMMAND.read]: term`read`,
  [COMMAND.write]: term`write`,
  [COMMAND.randomRead]: msg`random read`,
  [COMMAND.randomWrite]: msg`random write`,
};

const commandText = (command: number): string => COMMANDS[command] ?? msg`command ${hexCode(command)}`;

function addressText(code: number, number: number): string {
  const device = DEVICES.find((candidate) => candidate.code === code);
  if (!device) return msg`device ${hexCode(code, 2)} number ${number}`;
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
  if (!request || request.length < AT.parameters) return { action: term`reply` };
  const command = request.readUInt16LE(AT.command);
  const isBatch = command === COMMAND.read || command === COMMAND.write;
  if (!isBatch || request.length < AT.parameters + RANGE_SIZE) return { action: commandText(command) };
  const { code, number, count } = decodeRange(request.subarray(AT.parameters));
  const address = addressText(code, number);
  const unit = request.readUInt16LE(AT.subcommand) === SUBCOMMAND.bit ? 'bit' : 'word';
  return {
    action: msg`${asTerm(commandText(command))} ${counted(count, unit)} at ${address}`,
    address,
    showData(data) {
      if (unit === 'bit') return unpackBits(data, count).join(' ');
      return data.length % 2 === 0 ? showWords(swapped(data)) : data.toString('hex');
    },
  };
}

export const describeMc: Describe = (frame, direction, request) => {
  if (is1E(frame[0])) return describe1E(frame, direction, request);
  const reader = new FieldReader(frame, 'little');
  const kinds: Record<number, string> = { [SUBHEADER.request]: term`3E request`, [SUBHEADER.reply]: term`3E reply` };
  const isReply = reader.number(term`subheader`, 2, (code) => kinds[code] ?? hexCode(code)) === SUBHEADER.reply;
  reader.number(term`network`, 1);
  reader.number(term`pc`, 1);
  reader.number(term`module I/O`, 2, hexCode);
  reader.number(msg`module station`, 1);
  reader.number(term`length`, 2);
  const { action, address, showData } = askedBy(isReply ? request : frame);
  if (isReply) {
    const endCode = reader.number(msg`end code`, 2, endCodeText);
    if (endCode === 0) reader.rest(term`data`, showData);
    else reader.rest(msg`error information`);
    return reader.described(msg`${asTerm(action)}: ${asTerm(endCodeText(endCode))}`);
  }
  reader.number(msg`monitoring timer`, 2, (quarters) => (quarters === 0 ? term`none` : `${quarters / 4} s`));
  reader.number(term`command`, 2, commandText);
  reader.number(term`subcommand`, 2, (code) => [msg`in words`, msg`in bits`][code] ?? hexCode(code));
  if (address) {
    reader.bytes(term`address`, 4, () => address);
    reader.number(term`count`, 2);
  }
  reader.rest(term`data`, showData);
  return reader.described(action);
};
