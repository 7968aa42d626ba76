import { call, type InputOf, type TraceEntry } from '../../gateway/index.ts';
import { saveFile, stampedName } from '../../ui/index.ts';

/** Keeps each call well under the API's limit. */
const BATCH_CHARACTERS = 2 ** 21;

export async function savePcapng(entries: readonly TraceEntry[]): Promise<void> {
  const batches: InputOf<'trace.pcapng'>['frames'][] = [];
  let room = 0;
  for (const { fields: _, points: _points, ...frame } of entries) {
    if (room <= 0) {
      batches.push([]);
      room = BATCH_CHARACTERS;
    }
    batches.at(-1)?.push(frame);
    room -= JSON.stringify(frame).length;
  }
  const links = [...new Set(entries.map(({ link }) => link))];
  const parts: BlobPart[] = [];
  for (const frames of batches) {
    const { head, packets } = await call('trace.pcapng', { links, frames });
    parts.push(Uint8Array.from((parts.length === 0 ? atob(head) : '') + atob(packets), (byte) => byte.charCodeAt(0)));
  }
  saveFile(stampedName('trace', 'pcapng'), new Blob(parts));
}
