export * from './format.ts';
export { locale, t } from './translate.ts';
export { fromSiteTime, repeatedHourOffset, toSiteTime, zoneName, zoneOffset } from './zone.ts';
