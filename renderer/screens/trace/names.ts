import { useMemo } from 'react';
import { pointLabel, type TraceEntry, useDeviceName, useDevices, useLinkName, useModels } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { formatValue } from '../../ui/index.ts';

/** What the screen calls the things in a frame. */
export interface FrameNames {
  device(id: string): string;
  link(id: string): string;
  /** The points of a polled reply, each with its value and unit. */
  points(frame: TraceEntry): [label: string, value: string][];
  /** The label of the point that a field is named after. */
  field(frame: TraceEntry, name: string): string;
}

export function useFrameNames(): FrameNames {
  const [device, link, models, devices] = [useDeviceName(), useLinkName(), useModels(), useDevices()];
  // As text, so that a change of presence changes nothing here.
  const pairs = useMemo(() => JSON.stringify(devices?.map(({ id, model }) => [id, model]) ?? []), [devices]);
  return useMemo(() => {
    const modelOf = new Map<string | undefined, string>(JSON.parse(pairs));
    const points = new Map(models?.map(({ id, points }) => [id, new Map(points.map((one) => [one.name, one]))]));
    const pointOf = (frame: TraceEntry, name: string) => points.get(modelOf.get(frame.device) ?? '')?.get(name);
    const field = (frame: TraceEntry, name: string): string => pointLabel(pointOf(frame, name) ?? { name });
    return {
      device,
      link,
      field,
      points: (frame) =>
        (frame.points ?? []).map(({ name, value, reason }) => [
          field(frame, name),
          reason === undefined
            ? formatValue(pointOf(frame, name) ?? { kind: 'text' }, value)
            : `${t('Bad')}: ${reason}`,
        ]),
    };
  }, [device, link, models, pairs]);
}
