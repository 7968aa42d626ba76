import { dtuLayer } from './dtu/index.ts';
import type { LinkLayer } from './link.ts';

export const linkLayers: readonly LinkLayer[] = [dtuLayer];
