import { sizeOf } from '../../../base/values/binary.ts';
import type { Target } from '../polled.ts';
import type { TagAddress } from './address.ts';
import { MESSAGE_LIMIT } from './messages.ts';
import type { CipStation } from './station.ts';
import { STRING } from './tag-types.ts';

type Tag = Target<TagAddress>;

/** A bundle's header and count. */
const BUNDLE_SIZE = 8;
/** Beside its path: an offset, a service, the path's size and a count. */
const REQUEST_SIZE = 6;
/** Beside its value: an offset, a header with the status, and a type. */
const REPLY_SIZE = 8;

/** The most that the tag's value should take in a reply. */
function valueSize(tag: Tag): number {
  if (tag.type === 'bytes') return MESSAGE_LIMIT;
  if (tag.type === 'string') return 2 + Math.max(STRING.size, sizeOf(tag) + 7);
  if (tag.address.bit !== undefined) return 8;
  return Math.max(4, sizeOf(tag));
}

/** Fills each request up to the limit in both directions. Bits of one word stay together, and are read once. */
export function planReads(targets: readonly Tag[], station: CipStation): Tag[][] {
  const isLogix = station.family === 'logix';
  const byPath = new Map<string, Tag[]>();
  for (const target of targets) {
    const { path } = (isLogix && target.address.packed) || target.address;
    const sharing = byPath.get(path.toString('latin1'));
    if (sharing) sharing.push(target);
    else byPath.set(path.toString('latin1'), [target]);
  }
  // A Micro800 takes one tag at a time.
  if (!isLogix) return [...byPath.values()];

  const groups: { tags: Tag[]; request: number; reply: number }[] = [];
  for (const [path, tags] of byPath) {
    const request = REQUEST_SIZE + path.length;
    const reply = REPLY_SIZE + Math.max(...tags.map(valueSize));
    let group = groups.at(-1);
    if (!group || group.request + request > MESSAGE_LIMIT || group.reply + reply > MESSAGE_LIMIT) {
      group = { tags: [], request: BUNDLE_SIZE, reply: BUNDLE_SIZE };
      groups.push(group);
    }
    group.tags.push(...tags);
    group.request += request;
    group.reply += reply;
  }
  return groups.map(({ tags }) => tags);
}
