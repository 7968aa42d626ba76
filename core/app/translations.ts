// Written by `node scripts/messages.js`.
import zhApi from '../api/zh.json';
import zhBase from '../base/zh.json';
import zhBaseValues from '../base/values/zh.json';
import zhCommissioningLibrary from '../commissioning/library/zh.json';
import zhSite from '../site/zh.json';
import zhWireProtocolsFrames from '../wire/protocols/frames/zh.json';

export const chinese: readonly Readonly<Record<string, string>>[] = [
  zhApi,
  zhBase,
  zhBaseValues,
  zhCommissioningLibrary,
  zhSite,
  zhWireProtocolsFrames,
];
