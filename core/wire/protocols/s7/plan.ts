import { mergeNeighbours } from '../merge.ts';
import type { Target } from '../polled.ts';
import type { S7Address } from './address.ts';
import { type ByteRange, blockOf, ITEM_SIZE, MAX_ITEMS } from './pdu.ts';

export type S7Target = Target<S7Address>;

/** Neighbouring targets, read as one item. */
export interface Run extends ByteRange {
  readonly targets: readonly S7Target[];
}

const REQUEST_HEADER = 12;
const REPLY_HEADER = 14;
const RESULT_HEADER = 4;

/** The requests that read these targets, each a list of items. A run too long for one PDU is alone, and read in parts. */
export function planRequests(targets: readonly S7Target[], pduSize: number, maxGap: number): Run[][] {
  const maxCount = 4 * Math.floor((pduSize - REPLY_HEADER - RESULT_HEADER) / 4);
  const maxItems = Math.min(MAX_ITEMS, Math.floor((pduSize - REQUEST_HEADER) / ITEM_SIZE));
  const neighbours = mergeNeighbours(
    targets,
    ({ address }) => ({ area: blockOf(address), start: address.start, count: address.count }),
    () => ({ maxCount, maxGap }),
  );
  const requests: Run[][] = [];
  let replySize = 0;
  for (const run of neighbours.map(runOf)) {
    const size = RESULT_HEADER + run.count + (run.count % 2);
    const last = requests.at(-1);
    if (last && last.length < maxItems && replySize + size <= pduSize) {
      last.push(run);
      replySize += size;
    } else {
      requests.push([run]);
      replySize = REPLY_HEADER + size;
    }
  }
  return requests;
}

function runOf(targets: readonly S7Target[]): Run {
  const { area, db, start } = (targets[0] as S7Target).address;
  const end = targets.reduce((last, { address }) => Math.max(last, address.start + address.count), 0);
  return { area, db, start, count: end - start, targets };
}
