import type { LinkLayer } from './link.ts';

export const linkLayers: readonly LinkLayer[] = [];
