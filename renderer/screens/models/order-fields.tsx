import type { ReactNode } from 'react';
import { asValue, type Bound, EntryCheckbox, EntryField, EntrySelect } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Row } from '../../ui/index.ts';
import styles from './models.module.css';

/** The keys of a command that are its protocol's own. `schema` lists them. */
export function OrderFields(command: Bound): ReactNode {
  const labels: Record<string, string> = {
    address: t('Address'),
    action: t('Action'),
    validFor: t('Valid for'),
    type: t('Type'),
    value: t('Value'),
    select: t('Select before operating'),
    time: t('Send it with a time'),
    pulse: t('Pulse'),
    unit: t('Unit'),
    min: t('Min'),
    max: t('Max'),
  };
  const choices = {
    '': '',
    trip: t('Trip'),
    'allow-close': t('Allow closing'),
    close: t('Close the relay'),
    alarm: t("Meter's alarm on"),
    'alarm-off': t("Meter's alarm off"),
    'keep-on': t('Keep the supply on'),
    'keep-on-off': t('Stop keeping it on'),
    'set-time': t('Broadcast the time'),
    single: t('Single command'),
    double: t('Double command'),
    step: t('Step command'),
    normalized: t('Normalized setpoint'),
    scaled: t('Scaled setpoint'),
    float: t('Floating-point setpoint'),
    default: t("The device's own"),
    short: t('Short pulse'),
    long: t('Long pulse'),
    persistent: t('Persistent output'),
  };
  const settings = Object.entries(command.schema ?? {}).filter(([key]) => !key.includes('.'));
  const flags = settings.filter(([, setting]) => typeof setting.default === 'boolean');
  const bound = (key: string) => ({ ...command, setting: key, label: labels[key] ?? key });
  return (
    <>
      <div className={styles.order}>
        {settings
          .filter((setting) => !flags.includes(setting))
          .map(([key, setting]) =>
            setting.choices ? (
              <EntrySelect key={key} {...bound(key)} labels={choices} />
            ) : (
              <EntryField
                key={key}
                {...bound(key)}
                parse={['value', 'min', 'max'].includes(key) ? asValue : undefined}
                hint={key === 'value' ? t('If empty, the operator gives it.') : undefined}
              />
            ),
          )}
      </div>
      <Row>
        {flags.map(([key]) => (
          <EntryCheckbox key={key} {...bound(key)} />
        ))}
      </Row>
    </>
  );
}
