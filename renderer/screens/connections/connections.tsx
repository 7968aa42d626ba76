import { Cable, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCan, useHealth } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { setQuery, useRoute } from '../../shell/index.ts';
import { Button, EmptyState, Loading, PageBody, PageHeader, Panel } from '../../ui/index.ts';
import { LinkDialog } from './link-dialog.tsx';
import { Links } from './links.tsx';
import { UnknownPeers } from './unknown-peers.tsx';

/** `?add=link` opens it with the dialog for a new link. */
export default function Connections(): ReactNode {
  const links = useHealth()?.links;
  const canEdit = useCan('engineer');
  const adding = useRoute().query.has('add');
  const add = canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => setQuery({ add: 'link' })}>
      {t('Add a link')}
    </Button>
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
                'A link is a way to your devices: a port that they dial in to, or an address that the gateway dials. Start with “Add a link”.',
              )}
            </EmptyState>
          )}
          {links && links.length > 0 && <Links links={links} />}
        </Panel>
        <UnknownPeers />
      </PageBody>
      {adding && canEdit && <LinkDialog onClose={() => setQuery({ add: undefined })} />}
    </>
  );
}
