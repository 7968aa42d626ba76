export * from './entry.ts';
export * from './entry-field.tsx';
export { More } from './more.tsx';
export * from './schema.ts';
export { useEntryForm } from './use-entry-form.ts';
export * from './use-problems.ts';
