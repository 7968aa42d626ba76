import {
  bitAt,
  EXCEPTION_FLAG,
  FUNCTIONS,
  isRead,
  MAX_READ_BITS,
  MAX_READ_REGISTERS,
  MAX_WRITE_BITS,
  MAX_WRITE_REGISTERS,
  TABLES,
  type Table,
} from '../../wire/protocols/modbus/pdu.ts';

const ILLEGAL_FUNCTION = 1;
const ILLEGAL_ADDRESS = 2;
const ILLEGAL_VALUE = 3;

/** One simulated station: four tables, and the answers that the specification asks of it. */
export class ModbusDevice {
  /** One element for each address; coils and inputs hold 0 or 1. */
  readonly tables: Readonly<Record<Table, Uint16Array>>;
  /** Addresses such as `hr:7` that no request may touch. */
  readonly forbidden = new Set<string>();
  /** Called before each request is served, so that values can move without a timer. */
  refresh: () => void = () => {};

  constructor(size = 10_000) {
    const table = (): Uint16Array => new Uint16Array(size);
    this.tables = { coil: table(), di: table(), hr: table(), ir: table() };
  }

  setRegisters(table: 'hr' | 'ir', start: number, bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at += 2) this.tables[table][start + at / 2] = bytes.readUInt16BE(at);
  }

  /** Takes and gives a message: station, function and data. */
  answer(request: Buffer): Buffer {
    this.refresh();
    const code = request.readUInt8(1);
    const data = this.serve(code, request.subarray(2));
    if (typeof data === 'number') return exceptionTo(request, data);
    return Buffer.concat([request.subarray(0, 2), data]);
  }

  /** The reply's data, or an exception code. */
  private serve(code: number, data: Buffer): Buffer | number {
    const table = FUNCTIONS[code]?.table;
    if (!table) return ILLEGAL_FUNCTION;
    const count = countOf(code, data, TABLES[table].bits);
    if (count === undefined) return ILLEGAL_VALUE;
    const start = data.readUInt16BE(0);
    if (!this.holds(table, start, count)) return ILLEGAL_ADDRESS;
    const cells = this.tables[table].subarray(start, start + count);
    if (isRead(code)) return pack(cells, TABLES[table].bits);
    const word = data.readUInt16BE(2);
    if (code === 5) cells[0] = Number(word !== 0);
    else if (code === 6) cells[0] = word;
    else if (code === 22) cells[0] = ((cells[0] ?? 0) & word) | (data.readUInt16BE(4) & ~word);
    else {
      const values = data.subarray(5);
      cells.set(cells.map((_, index) => (code === 15 ? Number(bitAt(values, index)) : values.readUInt16BE(index * 2))));
    }
    return data.subarray(0, code === 22 ? 6 : 4);
  }

  private holds(table: Table, start: number, count: number): boolean {
    if (start + count > this.tables[table].length) return false;
    if (this.forbidden.size === 0) return true;
    return Array.from({ length: count }, (_, index) => `${table}:${start + index}`).every(
      (a) => !this.forbidden.has(a),
    );
  }
}

export function exceptionTo(request: Buffer, code: number): Buffer {
  return Buffer.of(request.readUInt8(0), request.readUInt8(1) | EXCEPTION_FLAG, code);
}

/** How many addresses a request touches; undefined when it is not well formed. */
function countOf(code: number, data: Buffer, bits: boolean): number | undefined {
  if (data.length < 4) return undefined;
  const word = data.readUInt16BE(2);
  if (code === 5) return data.length === 4 && (word === 0 || word === 0xff00) ? 1 : undefined;
  if (code === 6 || code === 22) return data.length === (code === 6 ? 4 : 6) ? 1 : undefined;
  if (word === 0) return undefined;
  if (isRead(code)) return data.length === 4 && word <= (bits ? MAX_READ_BITS : MAX_READ_REGISTERS) ? word : undefined;
  const length = bits ? Math.ceil(word / 8) : word * 2;
  const fits = word <= (bits ? MAX_WRITE_BITS : MAX_WRITE_REGISTERS);
  return fits && data[4] === length && data.length === 5 + length ? word : undefined;
}

function pack(cells: Uint16Array, bits: boolean): Buffer {
  const length = bits ? Math.ceil(cells.length / 8) : cells.length * 2;
  const data = Buffer.alloc(1 + length);
  data[0] = length;
  cells.forEach((cell, index) => {
    const at = 1 + (bits ? index >> 3 : index * 2);
    if (bits) data[at] = data.readUInt8(at) | (cell << (index & 7));
    else data.writeUInt16BE(cell, at);
  });
  return data;
}
