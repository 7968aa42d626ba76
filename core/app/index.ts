// The library. Whatever is exported here keeps working in every later release, so add to it deliberately.
export type { DeviceView, Health, ModelView } from '../api/views.ts';
export { type ErrorCode, SwitchyardError } from '../base/errors.ts';
export type { Point, Value } from '../base/values/point.ts';
export type { Sink, SinkKind } from '../features/sinks/sink.ts';
export type { CommandOptions, CommandResult, StartedCommand } from '../field/commands/commands.ts';
export type { Outcome } from '../field/connections/outcome.ts';
export type { Fault } from '../field/devices/events.ts';
export type { DeviceMessage, Handler, HandlerContext } from '../field/reporting/handlers.ts';
export type { StoredRow } from '../history/contract.ts';
export type { SiteChange } from '../site/changes.ts';
export type { Cut, FrameRule, Framing } from '../wire/framing/framer.ts';
export type { DtuRule } from '../wire/links/link.ts';
export type { Codec, Message, ReportingProtocol } from '../wire/protocols/protocol.ts';
export type { TraceEntry } from '../wire/trace/trace.ts';
export type { GatewayOptions } from './gateway.ts';
export { createGateway, type Gateway, type GatewayEventMap, type Request } from './library/create-gateway.ts';
export type { HistoryQuery, HistoryRow, TrendLine, TrendRequest } from './library/queries.ts';
export type { Plugin } from './plugins.ts';
