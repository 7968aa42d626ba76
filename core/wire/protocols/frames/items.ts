// Items that come in any order, each known by its tag or key. Those that the model does not list are passed over.
import iconv from 'iconv-lite';
import { msg } from '../../../base/messages.ts';
import { BadValue, type Reading } from '../../../base/values/point.ts';
import { matchAt } from '../../framing/match.ts';
import { quote } from './cell.ts';
import { type Cursor, leftOver, type Problem, type Step } from './cursor.ts';
import type { Item, Items, Part } from './part.ts';

/** Is told of each item, whose value lies from `start` up to `end`. Without an end, its fields give it. */
type Found = (tag: Reading, start: number, end: number | undefined) => Problem;
type Scanner = (cursor: Cursor, limit: number, found: Found) => Problem;

/** `01 04 00000064` is tag 1, with four bytes. */
function tlvScanner({ tag, length, adjust, lengthFirst }: NonNullable<Items['tlv']>): Scanner {
  const [tagSize, lengthSize] = [tag.size ?? 0, length?.size ?? 0];
  const [tagAt, lengthAt] = lengthFirst ? [lengthSize, 0] : [0, tagSize];
  return (cursor, limit, found) => {
    const { bytes } = cursor;
    while (cursor.at < limit) {
      const { at } = cursor;
      const start = at + tagSize + lengthSize;
      if (start > limit) return msg`the frame ends inside an item`;
      const size = length && Number(length.cell.read(bytes, at + lengthAt, at + lengthAt + lengthSize)) + adjust;
      const end = size === undefined ? undefined : start + size;
      if (end !== undefined && !(end >= start && end <= limit)) return msg`an item's length does not fit the frame`;
      const problem = found(tag.cell.read(bytes, at + tagAt, at + tagAt + tagSize), start, end);
      if (problem !== undefined) return problem;
      cursor.at = end ?? cursor.at;
    }
    return undefined;
  };
}

/** `T=21.5;H=40` has the keys T and H. */
function pairScanner({ separators, assign, encoding }: NonNullable<Items['pairs']>): Scanner {
  const keyOf = (bytes: Buffer): string => (encoding ? iconv.decode(bytes, encoding) : bytes.toString()).trim();
  return (cursor, limit, found) => {
    const bytes = cursor.bytes.subarray(0, limit);
    let start = cursor.at;
    for (let at = start; at <= limit; ) {
      const separator = separators.find((each) => matchAt(each, bytes, at));
      if (!separator && at < limit) {
        at++;
        continue;
      }
      const sign = bytes.subarray(start, at).indexOf(assign);
      const key = sign < 0 ? undefined : keyOf(bytes.subarray(start, start + sign));
      const problem = key === undefined ? undefined : found(key, start + sign + assign.length, at);
      if (problem !== undefined) return problem;
      at += separator?.length ?? 1;
      start = at;
    }
    return undefined;
  };
}

function spoil(cursor: Cursor, { parts }: Item, reason: string): void {
  for (const { index } of parts.flatMap(({ quantities }) => quantities)) {
    if (index !== undefined) cursor.values[index] = new BadValue(reason);
  }
}

export function itemsWalker(
  group: Part,
  { tlv, pairs, list }: Items,
  stepsOf: (parts: readonly Part[]) => Step[],
): Step['enter'] {
  const scan = tlv ? tlvScanner(tlv) : pairScanner(pairs as NonNullable<Items['pairs']>);
  const readers = new Map(list.map((item) => [item.tag as Reading, { item, steps: stepsOf(item.parts) }]));
  const flagKeys = new Set<Reading>(list.flatMap(({ flag }) => flag?.key ?? []));
  const { measure, size } = group;

  return (cursor) => {
    const outerLimit = cursor.limit;
    cursor.at += cursor.separatorLength();
    const length = typeof measure === 'object' ? (cursor.amount(measure) ?? Infinity) : size;
    const limit = length === undefined ? outerLimit : cursor.at + length;
    if (limit > outerLimit) return msg`the frame ends before the end of ${group.name}`;
    const seen = new Set<Item>();
    const flags = new Map<Reading, string>();

    const problem = scan(cursor, limit, (tag, start, end) => {
      if (flagKeys.has(tag)) flags.set(tag, cursor.bytes.toString('utf8', start, end).trim());
      const reader = readers.get(tag);
      if (!reader)
        return end === undefined ? msg`the item ${String(tag)} is not defined, so its end is unknown` : undefined;
      const { item, steps } = reader;
      cursor.at = start;
      cursor.limit = end ?? limit;
      cursor.afterField = false;
      const unread = cursor.walk(steps) ?? (end === undefined ? undefined : leftOver(end - cursor.at));
      const fault = unread ?? (seen.has(item) ? msg`the item ${item.name} came twice` : undefined);
      seen.add(item);
      if (fault === undefined || item.required || end === undefined) return fault;
      spoil(cursor, item, fault);
      return undefined;
    });
    cursor.at = limit;
    cursor.limit = outerLimit;
    cursor.afterField = true;
    if (problem !== undefined) return problem;

    for (const item of list) {
      if (item.required && !seen.has(item)) return msg`the item ${item.name} is missing`;
      const flag = flags.get(item.flag?.key);
      if (flag === undefined || item.flag?.ok.includes(flag)) continue;
      spoil(cursor, item, msg`the device flags it with ${quote(flag)}`);
    }
    return undefined;
  };
}
