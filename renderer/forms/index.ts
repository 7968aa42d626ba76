export * from './entry.ts';
export * from './entry-field.tsx';
export { More } from './more.tsx';
export * from './use-problems.ts';
