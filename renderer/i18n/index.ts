export { actorName } from './actors.ts';
export * from './format.ts';
export { language, locale, t } from './translate.ts';
export * from './typed-number.ts';
export { fromSiteTime, repeatedHourOffset, toSiteTime, zoneName, zoneOffset } from './zone.ts';
