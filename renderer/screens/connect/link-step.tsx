import type { ReactNode } from 'react';
import { type Entry, EntryField, patchOf, useChecked } from '../../forms/index.ts';
import { storeSecrets } from '../../forms/secrets.tsx';
import { call, type SiteChange } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { LinkFields } from '../../links/link-fields.tsx';
import { hasDtus, hasUrl, listens } from '../../links/link-form.ts';
import { StationFields, useProtocol } from '../../models/station-fields.tsx';
import { FieldRow, Panel } from '../../ui/index.ts';
import styles from './connect.module.css';
import { ConnectionTest } from './connection-test.tsx';
import { designFrames } from './design-frames.ts';
import { ProtocolSelect } from './protocol-select.tsx';
import { RivalNotice, refuseRival } from './rival.tsx';
import { StepPage, type StepProps } from './step.tsx';

export function LinkStep(props: StepProps): ReactNode {
  const { plan, site, update } = props;
  const entry = plan.link;
  const saved = plan.linkSaved ? site.links.find(({ id }) => id === entry.id) : undefined;
  const changes: SiteChange[] = [saved ? patchOf('links', saved, entry) : { action: 'add', section: 'links', entry }];
  const checked = useChecked(changes);
  const link = { entry, problems: checked.of('links'), onChange: (changed: Entry) => update({ link: changed }) };
  const protocol = useProtocol(plan.protocol);
  const dials = !listens(entry) && !hasUrl(entry) && !hasDtus(entry);
  const plc = dials && protocol && !protocol.scans && !protocol.identifies ? protocol : undefined;
  // DTUs dial in when they please, so their link has to be listening before the next step.
  const savesNow = hasDtus(entry);

  async function next(): Promise<void> {
    await checked.verify();
    await refuseRival(entry);
    await storeSecrets(entry);
    if (plan.unknown) return designFrames(site, plan);
    if (!savesNow) return;
    await call('site.change', { changes });
    update({ linkSaved: true });
  }

  return (
    <StepPage
      nextLabel={
        plan.unknown ? t('Save the link and capture') : savesNow ? t('Save the link and wait for the DTU') : undefined
      }
      onNext={next}
    >
      <div className={styles.columns}>
        <Panel title={t('Connection')}>
          <FieldRow>
            {dials && !plan.unknown && <ProtocolSelect {...props} />}
            <EntryField
              {...link}
              setting="id"
              disabled={plan.linkSaved}
              label={t('Id of the link')}
              hint={t('Short and permanent, such as feeders.')}
            />
          </FieldRow>
          <LinkFields {...link}>
            {plc && (
              <StationFields
                protocol={plc}
                entry={plan.station}
                problems={[]}
                onChange={(station) => update({ station })}
              />
            )}
          </LinkFields>
          <RivalNotice entry={entry} />
        </Panel>
        {!plan.linkSaved && (
          <Panel title={t('Test')}>
            <ConnectionTest plan={plan} askDevice={!!plc} />
          </Panel>
        )}
      </div>
    </StepPage>
  );
}
