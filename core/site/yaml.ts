import {
  type Document,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type ScalarTag,
} from 'yaml';
import { messageOf, type SettingPath } from '../common/errors.ts';
import { SiteError } from './problems.ts';

export const MAX_SITE_BYTES = 8 * 2 ** 20;

/** Only what reads back exactly as typed is a number, so `0042`, `00` and a 20-digit id stay text. */
const exactNumber: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  test: /^-?(0|[1-9]\d{0,14})(\.\d*[1-9])?$/,
  identify: (value) => typeof value === 'number',
  resolve: (typed) => (String(Number(typed)) === typed ? Number(typed) : typed),
  stringify: ({ value }) => String(value),
};

const exactBoolean: ScalarTag = {
  tag: 'tag:yaml.org,2002:bool',
  default: true,
  test: /^(true|false)$/,
  identify: (value) => typeof value === 'boolean',
  resolve: (typed) => typed === 'true',
  stringify: ({ value }) => String(value),
};

export interface SiteDocument {
  readonly document: Document;
  /** Plain data, without the keys that were left empty. */
  readonly raw: unknown;
  lineOf(path: SettingPath): number;
}

export function parseSiteText(text: string): SiteDocument {
  const refuse = (message: string, line?: number): SiteError => new SiteError([{ path: [], message, line }]);
  if (text.length > MAX_SITE_BYTES) throw refuse(`the site file is larger than ${MAX_SITE_BYTES / 2 ** 20} MB`);
  const lineCounter = new LineCounter();
  const document: Document = parseDocument(text.replace(/\r\n?/g, '\n'), {
    schema: 'failsafe',
    customTags: ['null', exactBoolean, exactNumber],
    merge: true,
    prettyErrors: false,
    lineCounter,
  });
  const [fault] = document.errors;
  if (fault) throw refuse(fault.message, lineCounter.linePos(fault.pos[0]).line);
  try {
    const raw: unknown = document.toJS({ maxAliasCount: 20_000 });
    return {
      document,
      raw: withoutEmptyKeys(raw, { nodes: 0 }, 0),
      lineOf: (path) => Math.max(1, lineCounter.linePos(offsetOf(document.contents, path)).line),
    };
  } catch (error) {
    throw refuse(messageOf(error), 1);
  }
}

function withoutEmptyKeys(value: unknown, budget: { nodes: number }, depth: number): unknown {
  if (depth > 32) throw new Error('settings are nested more than 32 deep');
  if (++budget.nodes > 2e6) throw new Error('the site holds more than two million values');
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => withoutEmptyKeys(item, budget, depth + 1));
  const entries = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(entries.map(([key, item]) => [key, withoutEmptyKeys(item, budget, depth + 1)]));
}

/** Where the deepest part of `path` that exists begins. */
function offsetOf(root: unknown, path: SettingPath): number {
  let node = root;
  let offset = (isNode(node) && node.range?.[0]) || 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}

const identityOf = (item: unknown): unknown => {
  const field = (key: string): unknown =>
    isMap(item) ? item.get(key) : (item as Record<string, unknown> | null)?.[key];
  const identity = field('id') ?? field('name');
  return identity === undefined ? undefined : String(identity);
};

/** Makes `node` hold `value`, keeping the comments and layout of whatever stays. */
export function merged(document: Document, node: unknown, value: unknown): unknown {
  if (isSeq(node) && Array.isArray(value)) {
    const old = new Map(node.items.map((item, index) => [identityOf(item) ?? index, item]));
    node.items = value.map((item, index) => {
      const key = identityOf(item) ?? index;
      const before = old.get(key);
      old.delete(key);
      return merged(document, before, item);
    });
    if (node.items.some(isCollection) && node.range && node.range[1] - node.range[0] <= 2) node.flow = false;
    return node;
  }
  const isObject = typeof value === 'object' && value !== null;
  if (isMap(node) && isObject && !Array.isArray(value)) {
    const wanted = new Map(Object.entries(value).filter(([, item]) => item !== undefined && item !== null));
    node.items = node.items.filter((pair) => {
      const key = String(isScalar(pair.key) ? pair.key.value?.toString() : pair.key);
      if (wanted.has(key)) pair.value = merged(document, pair.value, wanted.get(key));
      return wanted.delete(key);
    });
    for (const [key, item] of wanted)
      node.add({ key: document.createNode(key), value: merged(document, undefined, item) });
    return node;
  }
  if (isScalar(node) && !isObject) {
    if (node.value !== value) Object.assign(node, { value, type: undefined, source: undefined });
    return node;
  }
  // An alias that still means the same stays an alias.
  if (isNode(node) && JSON.stringify(node.toJS(document)) === JSON.stringify(value)) return node;
  const fresh = document.createNode(value, { aliasDuplicateObjects: false });
  if (isNode(node)) Object.assign(fresh, { comment: node.comment, commentBefore: node.commentBefore });
  return compacted(fresh);
}

/** Short entries go on one line, as people write them. */
function compacted<Node>(node: Node): Node {
  if (!isCollection(node)) return node;
  for (const item of node.items) compacted(isMap(node) ? (item as { value: unknown }).value : item);
  node.flow = JSON.stringify(node).length <= 130 && !(isSeq(node) && node.items.some(isCollection));
  return node;
}
