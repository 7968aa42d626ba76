// Devices as rows of a spreadsheet. A row is flat: a tag is `tags.NAME`, and a parameter `params.NAME`.
import { type Entry, editsOf, textOf } from '../../../forms/entry.ts';
import type { DeviceSummary, SiteChange } from '../../../gateway/index.ts';

const GROUPS = ['tags', 'params'];

export function flat(device: Entry): Entry {
  return Object.fromEntries(
    Object.entries(device).flatMap(([key, value]) =>
      GROUPS.includes(key) ? Object.entries(value ?? {}).map(([name, one]) => [`${key}.${name}`, one]) : [[key, value]],
    ),
  );
}

function nested(row: Entry): Entry {
  const device: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(row)) {
    const [, group, name = ''] = /^(tags|params)\.(.*)$/s.exec(key) ?? [];
    if (value === null || value === undefined) continue;
    if (group) device[group] = { ...(device[group] as Entry), [name]: value };
    else device[key] = value;
  }
  return device;
}

/** Only the cells that were edited are kept, so whatever someone else saves meanwhile shows through. */
export interface Edits {
  /** By device id. Null is a cell that was emptied. */
  readonly changed: ReadonlyMap<string, Entry>;
  readonly added: readonly Entry[];
}

export const NO_EDITS: Edits = { changed: new Map(), added: [] };

export const countOf = ({ changed, added }: Edits): number => changed.size + added.length;

export interface SavedRow {
  readonly id: string;
  readonly row: Entry;
  /** False for a device that a link accepted: an edit declares it. */
  readonly declared: boolean;
}

export function savedRows(entries: readonly Entry[], devices: readonly DeviceSummary[]): SavedRow[] {
  const declared = entries.map((entry) => ({ id: textOf(entry.id), row: flat(entry), declared: true }));
  const ids = new Set(declared.map(({ id }) => id));
  const accepted = devices.filter(({ id, declared }) => !declared && !ids.has(id));
  return [...declared, ...accepted.map(({ id, model, link }) => ({ id, row: { id, model, link }, declared: false }))];
}

/** The saved devices as edited, and then the new ones. */
export function rowsOf(saved: readonly SavedRow[], { changed, added }: Edits): Entry[] {
  return [
    ...saved.map(({ id, row }) => (changed.has(id) ? flat(nested({ ...row, ...changed.get(id) })) : row)),
    ...added,
  ];
}

export function editsBetween(saved: readonly SavedRow[], rows: readonly Entry[]): Edits {
  const changed = saved.flatMap(({ id, row }, index): [string, Entry][] => {
    if (rows[index] === row) return [];
    // An id is permanent, and 5 is the same as "5".
    const edits = Object.entries(editsOf(row, rows[index] ?? row)).filter(
      ([key, value]) => key !== 'id' && textOf(value) !== textOf(row[key]),
    );
    return edits.length > 0 ? [[id, Object.fromEntries(edits)]] : [];
  });
  return { changed: new Map(changed), added: rows.slice(saved.length) };
}

export interface Saving {
  readonly changes: SiteChange[];
  /** For each device of the site file as it would be, its row. */
  readonly rowAt: readonly number[];
}

export function savingOf(saved: readonly SavedRow[], edits: Edits): Saving {
  const changes: SiteChange[] = [];
  const rowAt = saved.flatMap(({ declared }, index) => (declared ? index : []));
  for (const [index, row] of rowsOf(saved, edits).entries()) {
    const known = saved[index];
    if (known && !edits.changed.has(known.id)) continue;
    if (known?.declared) {
      changes.push({
        action: 'patch',
        section: 'devices',
        id: known.id,
        settings: editsOf(nested(known.row), nested(row)),
      });
    } else {
      changes.push({ action: 'add', section: 'devices', entry: nested(row) });
      rowAt.push(index);
    }
  }
  return { changes, rowAt };
}

/** Lays imported rows over those with the same id, and adds the others. */
export function withImported(rows: readonly Entry[], imported: readonly Entry[]): Entry[] {
  const result = [...rows];
  const places = new Map(rows.map(({ id }, index) => [textOf(id), index]));
  for (const row of imported) {
    const index = places.get(textOf(row.id)) ?? result.length;
    result[index] = { ...result[index], ...row };
  }
  return result;
}
