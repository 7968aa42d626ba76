// Unsaved models. They outlive the editor, so that a look at another screen loses nothing.
import { create } from 'zustand';
import type { Entry } from '../forms/entry.ts';
import { trackEdit } from './point-changes.ts';

export interface Draft {
  readonly entry: Entry;
  /** What was saved when the editing began; undefined for a new model. */
  readonly base: Entry | undefined;
  readonly earlier: readonly Entry[];
  /** Keystrokes in one cell are undone together. */
  readonly lastPlace?: string | undefined;
}

const UNDO_STEPS = 100;

export const useDrafts = create<{ readonly drafts: ReadonlyMap<string, Draft> }>(() => ({ drafts: new Map() }));

export function setDraft(id: string, draft: Draft | undefined): void {
  const drafts = new Map(useDrafts.getState().drafts);
  if (draft) drafts.set(id, draft);
  else drafts.delete(id);
  useDrafts.setState({ drafts });
}

export function edited(draft: Draft, entry: Entry, place?: string): Draft {
  trackEdit(draft.entry, entry);
  const goesOn = place !== undefined && place === draft.lastPlace;
  const earlier = goesOn ? draft.earlier : [...draft.earlier, draft.entry].slice(-UNDO_STEPS);
  return { base: draft.base, entry, earlier, lastPlace: place };
}

export function undone({ base, entry, earlier }: Draft): Draft {
  return { base, entry: earlier.at(-1) ?? entry, earlier: earlier.slice(0, -1) };
}

/** The site file may give keys back in another order, and a number as the text that was typed. `storedAs` is the gateway's. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return String(a) === String(b);
  return Object.keys({ ...a, ...b }).every((key) => key === 'storedAs' || same((a as Entry)[key], (b as Entry)[key]));
}

/** A draft with nothing unsaved must not hide what someone else saves later. */
export function dropIfSaved(id: string): void {
  const draft = useDrafts.getState().drafts.get(id);
  if (draft && same(draft.entry, draft.base)) setDraft(id, undefined);
}
