// The library. Whatever is exported here keeps working in every later release, so add to it deliberately.
export type { DeviceView, Health, ModelView } from './api/views.ts';
export { type ErrorCode, SwitchyardError } from './common/errors.ts';
export type { CommandOptions, CommandResult, StartedCommand } from './devices/commands.ts';
export type { Fault } from './devices/events.ts';
export type { DeviceMessage, Handler, HandlerContext } from './devices/handlers.ts';
export type { Outcome } from './devices/outcome.ts';
export type { Cut, FrameRule, Framing } from './framing/framer.ts';
export type { GatewayOptions } from './gateway.ts';
export type { StoredRow } from './history/contract.ts';
export { createGateway, type Gateway, type GatewayEventMap, type Request } from './library/create-gateway.ts';
export type { HistoryQuery, HistoryRow, TrendLine, TrendRequest } from './library/queries.ts';
export type { DtuRule } from './links/link.ts';
export type { Codec, Message, ReportingProtocol } from './protocols/protocol.ts';
export type { Sink, SinkKind } from './sinks/sink.ts';
export type { SiteChange } from './site/changes.ts';
export type { Plugin } from './site/plugins.ts';
export type { TraceEntry } from './trace/trace.ts';
export type { Point, Value } from './values/point.ts';
