// Where each entry lies in the four Modbus tables.
import { SettingError, type SettingPath } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Checker } from '../../base/problems.ts';
import { encodeValue, type Layout, sizeOf } from '../../base/values/binary.ts';
import { type ModbusAddress, parseAddress } from '../../wire/protocols/modbus/address.ts';
import { TABLES, type Table } from '../../wire/protocols/modbus/pdu.ts';
import { tcpStation } from '../../wire/protocols/modbus/station.ts';
import { isControl, type ModbusEntry, type ModbusSettings } from './settings.ts';

export interface Register extends ModbusAddress {
  readonly entry: ModbusEntry;
  readonly layout: Layout;
  readonly marker: Buffer | undefined;
}

/** An entry is under every address that it covers. */
export type RegisterMap = Readonly<Record<Table, ReadonlyMap<number, Register>>>;

const PLAIN_STATION = tcpStation.parse({});
const UNSIGNED = { 2: 'uint16', 4: 'uint32', 8: 'uint64' } as const;
const NAN: Readonly<Record<string, string>> = { float32: '0x7fc00000', float64: '0x7ff8000000000000' };

function markerOf(typed: string, layout: Layout): Buffer {
  if (layout.type === 'bool') throw new Error(msg`a bit has no room for a marker; serve the point as uint16`);
  const mark = (/^\.?nan$/i.test(typed) && NAN[layout.type]) || typed;
  if (/^0x[\da-f]{1,16}$/i.test(mark))
    return encodeValue({ ...layout, type: UNSIGNED[sizeOf(layout) as 2 | 4 | 8] }, BigInt(mark));
  if (!/^-?\d{1,20}(\.\d+)?$/.test(mark)) throw new Error(msg`must be a number, bits in hex, or nan for a float`);
  return encodeValue(layout, mark.includes('.') ? Number(mark) : BigInt(mark));
}

export function compileRegisters({ map, order }: ModbusSettings, checker: Checker, path: SettingPath): RegisterMap {
  const tables: Record<Table, Map<number, Register>> = { coil: new Map(), di: new Map(), hr: new Map(), ir: new Map() };
  map.forEach((entry, index) => {
    const at = [...path, 'map', index];
    const layout = { type: entry.type, order: entry.order ?? order };
    const { invalid } = entry;
    const marker =
      invalid === undefined ? undefined : checker.attempt([...at, 'invalid'], () => markerOf(invalid, layout));
    checker.attempt([...at, 'address'], () => {
      const address = parseAddress(entry.address, { ...layout, writable: isControl(entry) }, PLAIN_STATION);
      if (entry.type === 'bool' && !TABLES[address.area].bits)
        throw new SettingError([], msg`a bool is served as a coil or a discrete input; in a register, use uint16`);
      const register = { ...address, entry, layout, marker };
      for (let place = address.start; place < address.start + address.count; place++) {
        const other = tables[address.area].get(place);
        if (other) throw new SettingError([], msg`overlaps the entry at ${other.entry.address}`);
        tables[address.area].set(place, register);
      }
    });
  });
  return tables;
}
