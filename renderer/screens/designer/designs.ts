// Designs in progress. They outlive the screen, so that a look at the trace loses nothing.
import { create } from 'zustand';
import type { Draft } from '../../models/drafts.ts';

export interface Samples {
  /** One sample a line. */
  readonly typed: string;
  readonly notation: 'hex' | 'text';
  /** Where they were heard. */
  readonly link?: string | undefined;
}

/** Samples are taken from a link as they come. */
export interface Capture {
  readonly link: string;
  readonly listening: boolean;
  /** In hex: the bytes that the samples are answers to. */
  readonly request?: string | undefined;
}

export interface Design {
  readonly capture?: Capture | undefined;
  /** What the model is to be called. */
  readonly name?: string | undefined;
  readonly samples: Samples;
  /** Undefined until a framing is chosen. */
  readonly draft?: Draft | undefined;
}

/** The key of the design that has no name yet. */
export const UNNAMED = '';
export const BLANK: Design = { samples: { typed: '', notation: 'hex' } };
/** As a change, it leaves nothing of a design. */
export const FORGOTTEN: Design = { ...BLANK, draft: undefined, capture: undefined, name: undefined };

export const useDesigns = create<{ readonly designs: ReadonlyMap<string, Design> }>(() => ({ designs: new Map() }));

export const designOf = (id: string): Design => useDesigns.getState().designs.get(id) ?? BLANK;

export function changeDesign(id: string, change: Partial<Design>): void {
  useDesigns.setState(({ designs }) => ({ designs: new Map(designs).set(id, { ...designOf(id), ...change }) }));
}
