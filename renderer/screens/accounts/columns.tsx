import { actorName, formatDateTime, t } from '../../i18n/index.ts';
import type { Column } from '../../ui/index.ts';
import type { Holder } from './account-dialogs.tsx';
import { roleName } from './fields.tsx';

type Cell = Column<Holder>['cell'];

/** The same for accounts and tokens, so that the two tables line up. */
export function holderColumns(name: Cell, actions: Cell) {
  return [
    { id: 'name', title: t('Name'), cell: name },
    { id: 'role', title: t('Role'), width: 8, cell: ({ role }: Holder) => roleName(role) },
    { id: 'by', title: t('Made by'), width: 10, cell: ({ createdBy }: Holder) => createdBy && actorName(createdBy) },
    { id: 'at', title: t('Made on'), width: 13, cell: ({ createdAt }: Holder) => formatDateTime(createdAt) },
    {
      id: 'actions',
      title: <span className="visually-hidden">{t('Actions')}</span>,
      width: 6,
      align: 'end' as const,
      cell: actions,
    },
  ];
}
