import { type ReactNode, useState } from 'react';
import { freeName } from '../forms/index.ts';
import { useQuery } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { href, navigate } from '../shell/index.ts';
import { FieldRow, FormDialog, Select, TextField } from '../ui/index.ts';
import { setDraft } from './drafts.ts';

/** Why `id` cannot name a new model. It is asked before the points, since a model is never renamed. */
export function modelIdProblem(id: string, taken: readonly string[]): string | undefined {
  if (!/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ -]*$/u.test(id) || new TextEncoder().encode(id).length > 64)
    return t('Use up to 64 letters, digits, “_” and “-”, such as power-meter.');
  return freeName(id, taken) === id ? undefined : t('That name is taken.');
}

export function NewModelDialog({ taken, onClose }: { taken: readonly string[]; onClose(): void }): ReactNode {
  const protocols = useQuery('probe.protocols', {}).data ?? [];
  const [id, setId] = useState('');
  const [protocol, setProtocol] = useState('modbus-rtu');
  const [error, setError] = useState<string>();
  function begin(): boolean {
    const name = id.trim();
    const problem = modelIdProblem(name, taken);
    setError(problem);
    if (problem) return false;
    if (protocol === 'frames') {
      navigate(href('designer', { name }));
      return true;
    }
    setDraft(name, { entry: { id: name, protocol, points: [] }, base: undefined, earlier: [] });
    navigate(href(['models', name]));
    return true;
  }
  return (
    <FormDialog
      size="medium"
      title={t('New model')}
      submitLabel={t('Go on to its points')}
      onSubmit={begin}
      onClose={onClose}
    >
      <FieldRow>
        <TextField
          label={t('Name')}
          hint={t('Permanent, such as power-meter.')}
          value={id}
          error={error}
          onChange={setId}
        />
        <Select
          label={t('Protocol')}
          value={protocol}
          options={[
            ...protocols.map(({ name, title }) => ({ value: name, label: title })),
            { value: 'json', label: 'JSON' },
            { value: 'frames', label: t('Its own frames, binary or text') },
            { value: 'computed', label: t('Computed from other devices') },
          ]}
          onChange={setProtocol}
        />
      </FieldRow>
    </FormDialog>
  );
}
