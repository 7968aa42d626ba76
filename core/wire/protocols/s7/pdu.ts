// The vocabulary of S7 communication, which travels in COTP inside TPKT.
//
//   | 03 00 length (2) | 02 f0 80 | 32 kind 00 00 reference (2) sizes (2 + 2) [error (2)] | parameters | data |
//   0                  4          7                                          17
import { msg } from '../../../base/messages.ts';

export type Area = 'I' | 'Q' | 'M' | 'DB' | 'T' | 'C';

export const COTP = { connect: 0xe0, confirm: 0xd0, disconnect: 0x80, error: 0x70, data: 0xf0 } as const;
export const KIND = { job: 1, ack: 2, ackData: 3 } as const;
export const FUNCTION = { read: 4, write: 5, setup: 0xf0 } as const;
export const S7_MARK = 0x32;
export const ITEM_OK = 0xff;
export const NO_SUCH_OBJECT = 0x0a;
export const PUT_GET_REFUSED = 0x8104;
const NO_RESOURCES = 0x8304;
export const EXCEEDS_PDU = 0x8500;

/** Where things are in a frame. */
export const AT = { cotpType: 5, pdu: 7, kind: 8, reference: 11, error: 17, job: 17, reply: 19 } as const;

export const ITEM_SIZE = 12;
/** CPUs take no more in one request, whatever their PDU size. */
export const MAX_ITEMS = 20;

export interface ByteRange {
  readonly area: Area;
  /** 0 outside a data block. */
  readonly db: number;
  readonly start: number;
  readonly count: number;
}

export function blockOf({ area, db }: Pick<ByteRange, 'area' | 'db'>): string {
  return area === 'DB' ? `DB${db}` : area;
}

/** A variable as a request names it. */
export interface Item {
  /** `DB1`, `M`, `I`, `Q`, or `T` and `C` for timers and counters. */
  readonly block: string;
  readonly transport: number;
  readonly start: number;
  readonly bit: number | undefined;
  /** In bytes. */
  readonly count: number;
}

const BLOCKS = new Map([
  [0x1c, 'C'],
  [0x1d, 'T'],
  [0x81, 'I'],
  [0x82, 'Q'],
  [0x83, 'M'],
]);
const DATA_BLOCK_AREA = 0x84;
/** By transport size: WORD, INT, DWORD, DINT, REAL, COUNTER and TIMER. */
const ELEMENT_SIZES: Readonly<Record<number, number>> = { 4: 2, 5: 2, 6: 4, 7: 4, 8: 4, 28: 2, 29: 2 };

export function itemOf(bytes: Buffer): Item {
  const transport = bytes.readUInt8(3);
  const area = bytes.readUInt8(8);
  const address = bytes.readUIntBE(9, 3);
  // Not a message: a part of an address.
  const block = area === DATA_BLOCK_AREA ? `DB${bytes.readUInt16BE(6)}` : (BLOCKS.get(area) ?? `area ${area} `);
  return {
    block,
    transport,
    start: block === 'T' || block === 'C' ? address * 2 : address >> 3,
    bit: transport === 1 ? address & 7 : undefined,
    count: bytes.readUInt16BE(4) * (ELEMENT_SIZES[transport] ?? 1),
  };
}

export function itemsOf(request: Buffer): Item[] {
  return Array.from({ length: request.readUInt8(AT.job + 1) }, (_, index) =>
    itemOf(request.subarray(AT.job + 2 + index * ITEM_SIZE)),
  );
}

/** The bytes of a data item, whose length field counts bits under some transport sizes. */
export function dataLength(transport: number, declared: number): number {
  return transport >= 3 && transport <= 5 ? Math.ceil(declared / 8) : declared;
}

const ITEM_FAILURES: Readonly<Record<number, string>> = {
  1: msg`hardware fault`,
  3: msg`access is not allowed; check the CPU's protection and the block's write protection`,
  5: msg`address out of range; check the size of the block, and turn off its "Optimized block access"`,
  6: msg`the data type is not supported`,
  7: msg`the data type is inconsistent`,
  10: msg`object does not exist; check that the block is loaded in the CPU`,
};

export function itemFailure(code: number): string {
  return ITEM_FAILURES[code] ?? msg`return code 0x${code.toString(16)}`;
}

const JOB_FAILURES: Readonly<Record<number, string>> = {
  [PUT_GET_REFUSED]: msg`the CPU does not offer this service; in TIA Portal, under Protection & Security, enable "Permit access with PUT/GET communication from remote partner" and download the hardware configuration`,
  [NO_RESOURCES]: msg`the CPU has no resources left; close other connections to it`,
  [EXCEEDS_PDU]: msg`the request does not fit the PDU size; lower maxPdu`,
};

export function jobFailure(code: number): string {
  return msg`S7 error 0x${code.toString(16).padStart(4, '0')}: ${JOB_FAILURES[code] ?? msg`see the CPU's diagnostic buffer`}`;
}
