import type { LinkKind } from './link.ts';

export const linkKinds: readonly LinkKind[] = [];
