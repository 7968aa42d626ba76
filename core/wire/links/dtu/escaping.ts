export type EscapeTable = ReadonlyMap<number, Buffer>;

export function escapeBytes(bytes: Buffer, table: EscapeTable): Buffer {
  const escaped = Buffer.allocUnsafe(bytes.length * 2);
  let length = 0;
  for (const byte of bytes) {
    const pair = table.get(byte);
    if (pair) length += pair.copy(escaped, length);
    else escaped[length++] = byte;
  }
  return escaped.subarray(0, length);
}

/** Undoes `escapeBytes` on a stream that may be cut anywhere. A pair that means nothing is left as it came. */
export class Unescaper {
  private readonly meanings = new Map<number, number>();
  private readonly leads = new Set<number>();
  private lead: number | undefined;

  constructor(table: EscapeTable) {
    for (const [byte, pair] of table) {
      this.meanings.set(pair.readUInt16BE(0), byte);
      this.leads.add(pair.readUInt8(0));
    }
  }

  /** `last` says that nothing follows, as at the end of a datagram. */
  push(chunk: Buffer, last = false): Buffer {
    const plain = Buffer.allocUnsafe(chunk.length + 1);
    let length = 0;
    for (const byte of chunk) {
      const meaning = this.lead === undefined ? undefined : this.meanings.get(this.lead * 256 + byte);
      if (this.lead !== undefined) plain[length++] = meaning ?? this.lead;
      this.lead = undefined;
      if (meaning !== undefined) continue;
      if (this.leads.has(byte)) this.lead = byte;
      else plain[length++] = byte;
    }
    if (last && this.lead !== undefined) {
      plain[length++] = this.lead;
      this.lead = undefined;
    }
    return plain.subarray(0, length);
  }
}
