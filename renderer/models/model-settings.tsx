import type { ReactNode } from 'react';
import { type Bound, EntryField } from '../forms/index.ts';
import { t } from '../i18n/index.ts';
import { PageBody, Panel, Stack } from '../ui/index.ts';
import { JsonSettings } from './json-settings.tsx';
import styles from './models.module.css';
import { ParamsEditor } from './params-editor.tsx';
import { StationFields, useProtocol } from './station-fields.tsx';

export function ModelSettings(model: Bound): ReactNode {
  const protocol = useProtocol(model.entry.protocol);
  return (
    <PageBody>
      <Panel title={t('For every device of this model')}>
        <Stack className={styles.form}>
          <EntryField {...model} setting="description" label={t('Description')} />
          {protocol && <StationFields {...model} protocol={protocol} />}
          {model.entry.protocol === 'json' && <JsonSettings {...model} />}
        </Stack>
      </Panel>
      <Panel title={t('Parameters')}>
        <Stack className={styles.form}>
          <ParamsEditor {...model} />
        </Stack>
      </Panel>
    </PageBody>
  );
}
