// Written by `node scripts/messages.js`.
import zhBase from '../base/zh.json';

export const chinese: readonly Readonly<Record<string, string>>[] = [
  zhBase,
];
