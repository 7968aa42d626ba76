import type { DevicePlan } from '../../site/devices.ts';
import type { Model, ReportingModel } from '../../site/model.ts';

/** What the site says may be on a connection. */
export interface ExpectedDevices {
  readonly dialect: string | undefined;
  /** The models that its frames are tried against, the accepted one first. */
  readonly reporting: readonly ReportingModel[];
  readonly accept: ReportingModel | undefined;
  /** The only device declared on it, to which frames without an id belong. */
  readonly only: string | undefined;
}

export function rosterOf(devices: readonly DevicePlan[], accepted: Model | undefined): ExpectedDevices {
  const dialect = (devices[0]?.model ?? accepted)?.dialect;
  const accept = accepted?.mode === 'reporting' && accepted.dialect === dialect ? accepted : undefined;
  const models = new Set([accept, ...devices.map(({ model }) => model)]);
  return {
    dialect,
    reporting: [...models].filter((model) => model?.mode === 'reporting'),
    accept,
    only: devices.length === 1 ? devices[0]?.id : undefined,
  };
}
