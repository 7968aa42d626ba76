import type { ReactNode } from 'react';
import { type Bound, EntryField, nested } from '../forms/index.ts';
import { useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { FieldRow, PageBody, Panel, Stack } from '../ui/index.ts';
import styles from './models.module.css';
import { ParamsEditor } from './params-editor.tsx';
import { StationFields, useProtocol } from './station-fields.tsx';

export function JsonPaths(model: Bound): ReactNode {
  const paths = nested({ ...model, schema: useSchemas()?.reportingModels.json }, 'paths');
  return (
    <FieldRow>
      <EntryField {...paths} mono setting="device" label={t('Path of the id')} />
      <EntryField {...paths} mono setting="time" placeholder="at, ts" label={t('Path of the time')} />
    </FieldRow>
  );
}

export function ModelSettings(model: Bound): ReactNode {
  const protocol = useProtocol(model.entry.protocol);
  return (
    <PageBody>
      <Panel title={t('For every device of this model')}>
        <Stack className={styles.form}>
          <EntryField {...model} setting="description" label={t('Description')} />
          {protocol && <StationFields {...model} protocol={protocol} />}
          {model.entry.protocol === 'json' && <JsonPaths {...model} />}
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
