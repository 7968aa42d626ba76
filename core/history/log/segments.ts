// The writing end of the intake log.
import { readFile } from 'node:fs/promises';
import { listSegments, segmentPath } from '../directory.ts';
import { groupRange, SMALLEST_ROW } from './group.ts';
import { RecordFile, scanRecords } from './records.ts';

/** How far the log is on disk. Earlier segments are complete. */
export interface LogPosition {
  readonly segment: number;
  readonly offset: number;
}

export class SegmentWriter {
  private file: RecordFile | undefined;
  private begun = performance.now();

  private constructor(
    private readonly directory: string,
    public position: LogPosition,
    public lastSeq: number,
    public nextSeq: number,
  ) {}

  /** Finds the end of the log, and writes nothing: it must work on a full disk. */
  static async find(directory: string, archivedSeq: number): Promise<SegmentWriter> {
    const segment = (await listSegments(directory)).at(-1);
    let lastSeq = archivedSeq;
    let nextSeq = archivedSeq + 1;
    if (segment !== undefined) {
      const path = segmentPath(directory, segment);
      const bytes = await readFile(path);
      const { bodies, end, damaged } = scanRecords(bytes, path);
      const last = bodies.at(-1);
      const logged = last ? groupRange(last).lastSeq : segment - 1;
      lastSeq = Math.max(lastSeq, logged);
      if (!damaged) return new SegmentWriter(directory, { segment, offset: end }, lastSeq, lastSeq + 1);
      // A sink may have seen the rows that are unreadable now, so their numbers are not given out again.
      nextSeq = Math.max(lastSeq, logged + Math.ceil((bytes.length - end) / SMALLEST_ROW)) + 1;
    }
    return new SegmentWriter(directory, { segment: nextSeq, offset: 0 }, lastSeq, nextSeq);
  }

  /** Makes sure that a segment is open, and begins a new one when that is too large or too old. */
  async prepare(maxBytes: number, maxAge: number): Promise<RecordFile> {
    const { segment, offset } = this.position;
    this.file ??= await RecordFile.open(segmentPath(this.directory, segment), offset);
    if (offset === 0 || (offset < maxBytes && performance.now() - this.begun < maxAge)) return this.file;
    await this.file.repair();
    const full = this.file;
    this.file = undefined;
    this.position = { segment: this.nextSeq, offset: 0 };
    this.begun = performance.now();
    await full.close();
    return this.prepare(maxBytes, maxAge);
  }

  async append(record: Buffer, rows: number, maxBytes: number, maxAge: number): Promise<void> {
    const file = await this.prepare(maxBytes, maxAge);
    await file.append(record);
    this.position = { segment: this.position.segment, offset: file.size };
    this.nextSeq += rows;
    this.lastSeq = this.nextSeq - 1;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
