// Rows that the worker has read from the log and not yet committed.
import { type Block, emptyBlock, growBlock } from './block.ts';
import type { TableShape } from './contract.ts';
import { GROUP_HEAD, groupRange, headWords, type Legend } from './group.ts';

export class Batch {
  readonly blocks: Block[] = [];
  /** Roughly, in memory. */
  bytes = 0;
  firstSeq = 0;
  lastSeq = 0;
  begun = 0;
  /** A model gets a new block whenever its points change, so that its blocks follow each other in sequence. */
  private readonly current = new Map<string, { signature: string; block: Block }>();

  get empty(): boolean {
    return this.lastSeq === 0;
  }

  /** Takes the rows of one record. `intern` gives the one string that is kept for a device. */
  add(record: Buffer, intern: (model: string, device: string) => string): void {
    const body = record.byteOffset % 8 === 0 ? record : Buffer.from(new Uint8Array(record).buffer);
    const { firstSeq, lastSeq } = groupRange(body);
    const rowBytes = body.readUInt32LE(12);
    const legend: Legend = JSON.parse(body.toString('utf8', GROUP_HEAD + rowBytes));
    const doubles = new Float64Array(body.buffer, body.byteOffset + GROUP_HEAD, rowBytes / 8);
    const halves = new Uint32Array(body.buffer, body.byteOffset + GROUP_HEAD, rowBytes / 4);
    const wholes = new BigInt64Array(body.buffer, body.byteOffset + GROUP_HEAD, rowBytes / 8);
    const blocks = legend.shapes.map((shape) => this.blockFor(shape));
    const blockOf = legend.shapeOf.map((place) => blocks[place] as Block);
    const devices = legend.devices.map((device, place) => intern((blockOf[place] as Block).model, device));
    let word = 0;
    for (let seq = firstSeq; seq <= lastSeq; seq++) {
      const masks = word * 2 + 3;
      const place = halves[masks - 1] as number;
      const block = blockOf[place] as Block;
      const { columns } = block;
      if (block.length === block.seq.length) growBlock(block);
      const row = block.length++;
      block.seq[row] = seq;
      block.at[row] = doubles[word] as number;
      block.devices.push(devices[place] as string);
      word += headWords(columns.length);
      for (let point = 0; point < columns.length; point++) {
        const column = columns[point];
        if (!column || !((halves[masks + (point >> 5)] as number) & (1 << (point & 31)))) continue;
        column.present[row] = 1;
        if (column.kind === 'number' || column.kind === 'boolean') column.cells[row] = doubles[word] as number;
        else if (column.kind === 'text') column.texts[row] = legend.texts[doubles[word] as number] as string;
        // Not as a double: some integers have the bits of a NaN, which a copy may alter.
        else wholesOf(column.cells)[row] = wholes[word] as bigint;
        word++;
      }
      this.bytes += 24 + 9 * columns.length;
    }
    this.bytes += body.length - rowBytes;
    if (this.empty) {
      this.firstSeq = firstSeq;
      this.begun = performance.now();
    }
    this.lastSeq = lastSeq;
  }

  private blockFor({ id, points }: TableShape): Block {
    const signature = JSON.stringify(points);
    const known = this.current.get(id);
    if (known?.signature === signature) return known.block;
    const block = emptyBlock(id, points, 64);
    this.current.set(id, { signature, block });
    this.blocks.push(block);
    return block;
  }
}

const views = new WeakMap<Float64Array, BigInt64Array>();

function wholesOf(cells: Float64Array): BigInt64Array {
  let view = views.get(cells);
  if (!view) {
    view = new BigInt64Array(cells.buffer);
    views.set(cells, view);
  }
  return view;
}
