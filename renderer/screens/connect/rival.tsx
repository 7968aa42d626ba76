// A second link to one port or address would fail to open, or would talk over the first.
import type { ReactNode } from 'react';
import type { Entry } from '../../forms/index.ts';
import { call, useLinkName, useTypedQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';
import { LinkButton, Notice } from '../../ui/index.ts';

const inUse = (name: string): string => t('The link {{name}} uses this port or address already.', { name });

export async function refuseRival(entry: Entry): Promise<void> {
  const { id } = await call('links.rival', { entry });
  if (id !== undefined) throw new Error(inUse(id));
}

export function RivalNotice({ entry }: { entry: Entry }): ReactNode {
  const id = useTypedQuery('links.rival', { entry }).data?.id;
  const linkName = useLinkName();
  if (id === undefined) return null;
  return (
    <Notice
      tone="warning"
      action={
        <LinkButton small href={href('connect', { link: id })}>
          {t('Add the device to that link')}
        </LinkButton>
      }
    >
      {inUse(linkName(id))}
    </Notice>
  );
}
