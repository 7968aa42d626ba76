// Reads a REST answer as it arrives, so that a result of any size can be cut off between two rows.
import { isJsonObject, type Json, parseJson } from '../../base/json.ts';
import { msg } from '../../base/messages.ts';
import { formatTime, parseTime } from '../../base/time.ts';
import { type Answer, type Cell, MAX_ANSWER_BYTES, Refusal } from './transport.ts';

const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x5b, 0x5d];

export class RestBody {
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private depth = 0;
  /** The first list holds the columns, and the second the rows. */
  private lists = 0;
  private rows = 0;
  private endOfRows = 0;
  private inString = false;
  private escaped = false;
  private truncated = false;

  constructor(
    private readonly maxRows = Number.POSITIVE_INFINITY,
    private readonly maxBytes = MAX_ANSWER_BYTES,
  ) {}

  get empty(): boolean {
    return this.size === 0;
  }

  /** False when no more is wanted. */
  push(chunk: Buffer): boolean {
    this.chunks.push(chunk);
    for (let at = 0; at < chunk.length && !this.truncated; at++) {
      const byte = chunk[at];
      if (this.escaped) this.escaped = false;
      else if (byte === QUOTE) this.inString = !this.inString;
      else if (this.inString) this.escaped = byte === BACKSLASH;
      else if (byte === OPEN) {
        if (++this.depth === 1) this.lists++;
        else if (this.depth === 2 && this.lists === 2) this.truncated = this.rows >= this.maxRows;
      } else if (byte === CLOSE && --this.depth === 1 && this.lists === 2) {
        this.rows++;
        this.endOfRows = this.size + at + 1;
      }
    }
    this.size += chunk.length;
    this.truncated ||= this.size > this.maxBytes;
    return !this.truncated;
  }

  /** Throws the server's `Refusal`. Undefined when this is no answer of TDengine's. */
  answer(): Answer | undefined {
    const whole = Buffer.concat(this.chunks);
    let body: Json;
    try {
      body = parseJson(this.truncated ? `${whole.toString('utf8', 0, this.endOfRows)}]}` : whole.toString());
    } catch {
      return undefined;
    }
    if (!isJsonObject(body) || typeof body.code !== 'number') return undefined;
    const reason = typeof body.desc === 'string' ? body.desc.slice(0, 500) : msg`no reason was given`;
    if (body.code !== 0) throw new Refusal(body.code, reason);
    const { column_meta: meta, data } = body;
    if (!isTable(meta) || !isTable(data)) return undefined;
    const columns = meta.flatMap(([name, type]) =>
      typeof name === 'string' && typeof type === 'string' ? { name, type } : [],
    );
    if (columns.length < meta.length) return undefined;
    const rows = data.map((row) => columns.map(({ type }, index) => cellOf(type, row[index] ?? null)));
    return rows.every(isWhole) ? { columns, rows, truncated: this.truncated } : undefined;
  }
}

function isTable(value: Json | undefined): value is Json[][] {
  return Array.isArray(value) && value.every(Array.isArray);
}

const isWhole = (row: (Cell | undefined)[]): row is Cell[] => !row.includes(undefined);

/** Undefined for a value that its column cannot hold. */
function cellOf(type: string, value: Json): Cell | undefined {
  if (value === null) return null;
  if (typeof value === 'object')
    return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part));
  if (type.startsWith('BIGINT')) return /^-?\d{1,20}$/.test(String(value)) ? BigInt(value) : undefined;
  if (type === 'DOUBLE' || type === 'FLOAT') return Number(value);
  const at = type === 'TIMESTAMP' ? parseTime(String(value)) : undefined;
  return at !== undefined && Number.isSafeInteger(at) ? formatTime(at) : value;
}
