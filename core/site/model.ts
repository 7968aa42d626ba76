import { z } from 'zod';
import type { SettingPath } from '../base/errors.ts';
import { msg } from '../base/messages.ts';
import type { Checker } from '../base/problems.ts';
import { columnName, text } from '../base/schema.ts';
import type { Point } from '../base/values/point.ts';
import { resolveFraming } from '../wire/framing/registry.ts';
import type { Codec, Command } from '../wire/protocols/protocol.ts';
import type { Catalog } from './catalog.ts';
import { compilePolled, type PolledParts } from './polled-model.ts';
import { type RawEntry, splitKeys } from './site.ts';
import { applyStoredAs, storedAsOf, storedAsSetting } from './stored-names.ts';

/** Columns that every table has. */
export const RESERVED_NAMES = ['at', 'ts', 'seq', 'device'];
export const MAX_POINTS = 4000;

interface ModelBase {
  readonly id: string;
  readonly description?: string | undefined;
  readonly raw: RawEntry;
  readonly fingerprint: string;
  /** Equal for models whose frames can share a connection. */
  readonly dialect: string;
  readonly indexOf: ReadonlyMap<string, number>;
  readonly lowerCaseNames: ReadonlySet<string>;
}

interface ReportingParts {
  readonly mode: 'reporting';
  readonly codec: Codec;
  readonly points: readonly Point[];
  readonly commands: readonly Command[];
}

export type ReportingModel = ModelBase & ReportingParts;
export type PolledModel = ModelBase & PolledParts;
export type Model = ReportingModel | PolledModel;

export function dialectOf(protocol: string, framing?: unknown, more = ''): string {
  return JSON.stringify([protocol, Object.entries(framing ?? {}).sort(), more]);
}

const modelSettings = z.strictObject({
  id: columnName,
  protocol: text,
  description: text.optional(),
  storedAs: storedAsSetting.optional(),
});

export function compileModel(raw: RawEntry, catalog: Catalog, checker: Checker, path: SettingPath): Model | undefined {
  const before = checker.problems.length;
  const [shared, own] = splitKeys(raw, Object.keys(modelSettings.shape));
  const given = checker.parse(modelSettings, shared, path);
  const protocol = given && checker.find(catalog.protocols, given.protocol, 'protocol', [...path, 'protocol']);
  if (!given || !protocol) return undefined;

  let parts: ReportingParts | PolledParts | undefined;
  if (protocol.mode === 'polled') parts = compilePolled(protocol, own, checker, path);
  else {
    const settings = protocol.settings ? checker.parse(protocol.settings, own, path) : own;
    if (checker.problems.length > before) return undefined;
    const framing = (setting: unknown) => resolveFraming(setting, catalog.framings);
    const codec = checker.attempt(path, () => protocol.compile(settings, { framing }));
    parts = codec && { mode: 'reporting', codec, points: codec.points, commands: codec.commands ?? [] };
  }
  if (!parts) return undefined;

  const codec = parts.mode === 'reporting' ? parts.codec : undefined;
  const lowerCaseNames = checkNames(parts.points, checker, (index) => [
    ...path,
    ...(codec?.pointPaths?.[index] ?? ['points', index]),
    'name',
  ]);
  if (parts.points.length > MAX_POINTS) checker.add([...path, 'points'], msg`a model has at most ${MAX_POINTS} points`);
  const points = applyStoredAs(parts.points, storedAsOf(raw), checker, [...path, 'storedAs']);
  // A sink has a column of the stored name, so no tag may take that either.
  for (const { storedAs } of points) if (storedAs) lowerCaseNames.add(storedAs.toLowerCase());
  if (checker.problems.length > before) return undefined;
  return {
    ...({ ...parts, points } as typeof parts),
    id: given.id,
    description: given.description,
    raw,
    fingerprint: JSON.stringify(raw),
    dialect: dialectOf(protocol.name, raw.framing, codec?.dialect),
    indexOf: new Map(parts.points.map(({ name }, index) => [name, index])),
    lowerCaseNames,
  };
}

function checkNames(points: readonly Point[], checker: Checker, pathOf: (index: number) => SettingPath): Set<string> {
  const names = new Set<string>();
  points.forEach(({ name }, index) => {
    const lower = checker.parse(columnName, name, pathOf(index))?.toLowerCase();
    if (lower === undefined) return;
    if (RESERVED_NAMES.includes(lower))
      checker.add(pathOf(index), msg`a point cannot be named "${name}": it is reserved`);
    if (names.has(lower)) checker.add(pathOf(index), msg`two points are named "${name}" (letter case does not count)`);
    names.add(lower);
  });
  return names;
}
