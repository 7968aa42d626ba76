import type { ReactNode } from 'react';
import { asNumber, type Bound, EntryCheckbox, EntryField, EntrySelect, More, nested } from '../forms/index.ts';
import { useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { FieldRow } from '../ui/index.ts';
import { dtuSettingsOf } from './link-form.ts';

export function DtuFields(link: Bound): ReactNode {
  const dtu = { ...nested(link, 'dtu', true), entry: dtuSettingsOf(link.entry), schema: useSchemas()?.layers.dtu };
  return (
    <>
      <FieldRow>
        <EntrySelect
          {...dtu}
          setting="preset"
          label={t('Make of the DTU')}
          hint={t('Sets its usual heartbeat and AT commands.')}
          labels={{ '': t('Another make'), usr: t('USR (PUSR)'), 'four-faith': t('Four-Faith'), ebyte: t('Ebyte') }}
        />
        <EntryField {...dtu} mono setting="heartbeat" label={t('Heartbeat in hex')} hint={t('Optional, such as ff.')} />
        <EntryField {...dtu} mono setting="heartbeatText" label={t('Or heartbeat as text')} />
        <EntryField
          {...dtu}
          mono
          setting="atKeyword"
          label={t('AT keyword')}
          hint={t('Optional. For AT commands over the network.')}
        />
      </FieldRow>
      <More
        title={t('How DTUs register')}
        needed={dtu.problems.some(({ path }) => !/^(heartbeat(Text)?|atKeyword)$/.test(String(path[0])))}
      >
        <FieldRow>
          <EntrySelect
            {...dtu}
            setting="registration"
            label={t('Registration')}
            labels={{ '': t('usual'), text: t('As text'), hex: t('As hex'), none: t('It sends none') }}
          />
          <EntryField {...dtu} setting="length" parse={asNumber} label={t('Its length in bytes')} />
          <EntryField {...dtu} mono setting="pattern" label={t('Or its pattern')} />
        </FieldRow>
        <FieldRow>
          <EntryField {...dtu} mono setting="reply" label={t('Reply to it, in hex')} />
          <EntryField {...dtu} mono setting="heartbeatReply" label={t('Reply to a heartbeat, in hex')} />
          <EntrySelect {...dtu} setting="at" label={t('AT dialect')} labels={{ '': t('usual') }} />
        </FieldRow>
        <EntryCheckbox {...dtu} setting="everyPacket" label={t('The registration comes before every packet')} />
      </More>
    </>
  );
}
