// Written by `node scripts/messages.js`.
import zhApi from '../api/zh.json';
import zhApiOperations from '../api/operations/zh.json';
import zhApp from './zh.json';
import zhLibrary from './library/zh.json';
import zhBase from '../base/zh.json';
import zhBaseFormulas from '../base/formulas/zh.json';
import zhBaseState from '../base/state/zh.json';
import zhBaseValues from '../base/values/zh.json';
import zhCommissioningLibrary from '../commissioning/library/zh.json';
import zhCommissioningPointLists from '../commissioning/point-lists/zh.json';
import zhCommissioningProbe from '../commissioning/probe/zh.json';
import zhFeaturesAccounts from '../features/accounts/zh.json';
import zhFeaturesAlarms from '../features/alarms/zh.json';
import zhFeaturesAnalysis from '../features/analysis/zh.json';
import zhFeaturesAudit from '../features/audit/zh.json';
import zhFeaturesBackup from '../features/backup/zh.json';
import zhFeaturesLockouts from '../features/lockouts/zh.json';
import zhFeaturesOverview from '../features/overview/zh.json';
import zhFeaturesSinks from '../features/sinks/zh.json';
import zhFeaturesSinksMqtt from '../features/sinks/mqtt/zh.json';
import zhFeaturesTdengine from '../features/tdengine/zh.json';
import zhFeaturesTdengineConnector from '../features/tdengine/connector/zh.json';
import zhFieldDevices from '../field/devices/zh.json';
import zhHistory from '../history/zh.json';
import zhHistoryArchive from '../history/archive/zh.json';
import zhHistoryLog from '../history/log/zh.json';
import zhHistorySql from '../history/sql/zh.json';
import zhHistoryStore from '../history/store/zh.json';
import zhSite from '../site/zh.json';
import zhWireFraming from '../wire/framing/zh.json';
import zhWireLinks from '../wire/links/zh.json';
import zhWireLinksDtu from '../wire/links/dtu/zh.json';
import zhWireLinksEcho from '../wire/links/echo/zh.json';
import zhWireLinksHttp from '../wire/links/http/zh.json';
import zhWireLinksMqtt from '../wire/links/mqtt/zh.json';
import zhWireLinksSerial from '../wire/links/serial/zh.json';
import zhWireLinksTcp from '../wire/links/tcp/zh.json';
import zhWireLinksUdp from '../wire/links/udp/zh.json';
import zhWireLinksWebsocket from '../wire/links/websocket/zh.json';
import zhWireProtocolsFrames from '../wire/protocols/frames/zh.json';
import zhWireTrace from '../wire/trace/zh.json';

export const chinese: readonly Readonly<Record<string, string>>[] = [
  zhApi,
  zhApiOperations,
  zhApp,
  zhLibrary,
  zhBase,
  zhBaseFormulas,
  zhBaseState,
  zhBaseValues,
  zhCommissioningLibrary,
  zhCommissioningPointLists,
  zhCommissioningProbe,
  zhFeaturesAccounts,
  zhFeaturesAlarms,
  zhFeaturesAnalysis,
  zhFeaturesAudit,
  zhFeaturesBackup,
  zhFeaturesLockouts,
  zhFeaturesOverview,
  zhFeaturesSinks,
  zhFeaturesSinksMqtt,
  zhFeaturesTdengine,
  zhFeaturesTdengineConnector,
  zhFieldDevices,
  zhHistory,
  zhHistoryArchive,
  zhHistoryLog,
  zhHistorySql,
  zhHistoryStore,
  zhSite,
  zhWireFraming,
  zhWireLinks,
  zhWireLinksDtu,
  zhWireLinksEcho,
  zhWireLinksHttp,
  zhWireLinksMqtt,
  zhWireLinksSerial,
  zhWireLinksTcp,
  zhWireLinksUdp,
  zhWireLinksWebsocket,
  zhWireProtocolsFrames,
  zhWireTrace,
];
