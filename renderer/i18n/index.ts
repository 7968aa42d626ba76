export * from './format.ts';
export { locale, t } from './translate.ts';
