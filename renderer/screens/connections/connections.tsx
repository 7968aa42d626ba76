import { Cable, Plus } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { useCan, useHealth } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { href, navigate, useRoute } from '../../shell/index.ts';
import { Button, EmptyState, LinkButton, Loading, PageBody, PageHeader, Panel } from '../../ui/index.ts';
import { LinkDialog } from './link-dialog.tsx';
import { Links } from './links.tsx';
import { UnknownPeers } from './unknown-peers.tsx';

/** `?add=link` leads on to the wizard. */
export default function Connections(): ReactNode {
  const links = useHealth()?.links;
  const canEdit = useCan('engineer');
  const [adding, setAdding] = useState(false);
  const toWizard = useRoute().query.has('add') && canEdit;
  useEffect(() => {
    if (toWizard) navigate(href('connect'), { replace: true });
  }, [toWizard]);
  const add = canEdit && (
    <>
      <Button onClick={() => setAdding(true)}>{t('Add a link')}</Button>
      <LinkButton variant="primary" icon={Plus} href={href('connect')}>
        {t('Connect a device')}
      </LinkButton>
    </>
  );
  return (
    <>
      <PageHeader title={t('Connections')} actions={add} />
      <PageBody>
        <Panel title={t('Links')} flush>
          {!links && <Loading />}
          {links?.length === 0 && (
            <EmptyState icon={Cable} title={t('No links yet')}>
              {t(
                'A link is a way to your devices: a port that they dial in to, or an address that the gateway dials. Start with “Connect a device”.',
              )}
            </EmptyState>
          )}
          {links && links.length > 0 && <Links links={links} />}
        </Panel>
        <UnknownPeers />
      </PageBody>
      {adding && canEdit && <LinkDialog onClose={() => setAdding(false)} />}
    </>
  );
}
