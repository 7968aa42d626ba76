import type { ReactNode } from 'react';
import {
  asNumber,
  type Bound,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  More,
  type Schema,
  textOf,
} from '../forms/index.ts';
import { SecretField } from '../forms/secrets.tsx';
import { type OutputOf, useQuery, useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import styles from './models.module.css';

export type ProtocolView = OutputOf<'probe.protocols'>[number];
type Setting = Schema[string] & { readonly key: string };

export function useProtocol(name: unknown): ProtocolView | undefined {
  return useQuery('probe.protocols', {}).data?.find((protocol) => protocol.name === name);
}

/** The settings that say which device is meant. The others are quirks. */
export const mainLabels = (): Record<string, string> => ({
  station: t('Station'),
  commonAddress: t('Common address'),
  version: t('Edition'),
  cpu: t('CPU'),
  family: t('Family'),
  series: t('Series'),
  frame: t('Frame'),
  rack: t('Rack'),
  slot: t('Slot'),
  node: t('Node'),
});

interface StationFieldsProps extends Bound {
  readonly protocol: ProtocolView;
  /** The model, whose settings hold where the device has none. */
  readonly inherited?: Entry | undefined;
}

/** A protocol's own settings, as the gateway describes them. */
export function StationFields({ protocol, inherited, ...bound }: StationFieldsProps): ReactNode {
  const labels = mainLabels();
  const schema = useSchemas()?.stations[protocol.name];
  const settings = Object.entries(schema ?? {}).map(([key, setting]): Setting => ({ key, ...setting }));
  const main = settings.filter(({ key }) => key in labels);
  const others = settings.filter(({ key }) => !(key in labels));
  const flags = others.filter((setting) => typeof setting.default === 'boolean');

  function field({ key, description, choices, default: byProtocol }: Setting): ReactNode {
    const usual = textOf(inherited?.[key] ?? byProtocol);
    const shared = {
      ...bound,
      schema,
      setting: key,
      label: labels[key] ?? key,
      hint: key === 'station' || key === 'commonAddress' ? undefined : description,
    };
    if (typeof byProtocol === 'boolean') {
      return <EntryCheckbox key={key} {...shared} usual={usual === 'true'} label={`${key}: ${description ?? ''}`} />;
    }
    if (key === 'passwordEnv') return <SecretField key={key} {...bound} setting={key} label={t('Password')} />;
    if (!choices) return <EntryField key={key} {...shared} placeholder={usual} parse={asNumber} />;
    return <EntrySelect key={key} {...shared} usual={usual} labels={{ '': t('usual') }} />;
  }

  return (
    <>
      {main.length > 0 && <div className={styles.settings}>{main.map(field)}</div>}
      {others.length > 0 && (
        <More
          title={t('More settings of {{protocol}}', { protocol: protocol.title })}
          needed={others.some(({ key }) => key in bound.entry)}
        >
          <div className={styles.settings}>{others.filter((setting) => !flags.includes(setting)).map(field)}</div>
          {flags.map(field)}
        </More>
      )}
    </>
  );
}
