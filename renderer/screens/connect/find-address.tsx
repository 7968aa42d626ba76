import { ScanSearch } from 'lucide-react';
import type { ReactNode } from 'react';
import { withKey } from '../../forms/index.ts';
import { call, type OutputOf, useTask } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, ErrorNotice, Notice, Panel, Progress, Row } from '../../ui/index.ts';
import { type Plan, whereOf } from './plan.ts';

/** Asks the only meter on the line for its address. */
export function FindAddress({ plan, onFound }: { plan: Plan; onFound(station: string): void }): ReactNode {
  const where = { ...whereOf(plan), station: withKey(plan.station, 'station', undefined) };
  const search = useTask<OutputOf<'probe.identify'>>(where);
  const start = (): Promise<void> =>
    search.run(async (options) => {
      const found = await call('probe.identify', where, options);
      onFound(found.station);
      return found;
    });
  return (
    <Panel title={t("The meter's address")}>
      <p>{t('Its 12 digits are usually on the nameplate. A meter that is alone on the line can be asked for them.')}</p>
      <Row>
        <Button icon={ScanSearch} busy={search.busy} onClick={start}>
          {t('Find its address')}
        </Button>
      </Row>
      {search.busy && <Progress label={t('Reading…')} onCancel={search.cancel} />}
      {search.output && <Notice tone="good" title={t('Meter {{station}} answers', search.output)} />}
      <ErrorNotice error={search.error} />
    </Panel>
  );
}
