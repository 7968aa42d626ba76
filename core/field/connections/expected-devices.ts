import type { DevicePlan } from '../../site/devices.ts';
import type { Model, ReportingModel } from '../../site/model.ts';

/** What the site says may be on a connection. */
export interface ExpectedDevices {
  readonly dialect: string | undefined;
  readonly declared: readonly DevicePlan[];
  /** The models that its frames are tried against, the accepted one first. */
  readonly reporting: readonly ReportingModel[];
  readonly accept: ReportingModel | undefined;
}

export function expectedOf(declared: readonly DevicePlan[], accepted: Model | undefined): ExpectedDevices {
  const dialect = (declared[0]?.model ?? accepted)?.dialect;
  const accept = accepted?.mode === 'reporting' && accepted.dialect === dialect ? accepted : undefined;
  const models = new Set([accept, ...declared.map(({ model }) => model)]);
  return { dialect, declared, reporting: [...models].filter((model) => model?.mode === 'reporting'), accept };
}
