import type { DesktopBridge, DeviceView, ModelView, OutputOf } from '../../core/api/types.ts';

export type * from '../../core/api/types.ts';

export type Schemas = OutputOf<'schemas.get'>;
export type PointView = ModelView['points'][number];
export type CommandView = ModelView['commands'][number];
export type PointState = DeviceView['points'][string];
export type JsonValue = PointState['value'];

declare global {
  interface Window {
    /** Only in the desktop app. */
    readonly switchyard?: DesktopBridge;
  }
}
