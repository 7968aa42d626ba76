// All that the renderer knows of the core: types, and no code.
import type { z } from 'zod';
import type { operations } from './operations/registry.ts';

export type { ErrorCode } from '../base/errors.ts';
export type { SinkHealth } from '../features/sinks/health.ts';
export type { CommandRecord } from '../field/connections/command-record.ts';
export type { Outcome } from '../field/connections/outcome.ts';
export type { SiteChange } from '../site/changes.ts';
export type { TraceEntry } from '../wire/trace/trace.ts';
export type { Caller, Role } from './access.ts';
export type { ApiEvent, Topic } from './events.ts';
export type { ApiError, CallMessage, ClientMessage, DesktopBridge, Progress, Subscription } from './messages.ts';
export type { DeviceSummary, DeviceView, Health, LinkView, ModelView, PresenceView } from './views.ts';

type Operations = typeof operations;

export type OperationName = keyof Operations;
export type InputOf<Name extends OperationName> = z.input<Operations[Name]['input']>;
export type OutputOf<Name extends OperationName> = z.output<Operations[Name]['output']>;
export type { Language } from '../base/messages.ts';
