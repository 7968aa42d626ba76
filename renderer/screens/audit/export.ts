import { call, type InputOf } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type CsvCell, saveCsv, timeCell } from '../../ui/index.ts';
import { devicesOf } from './words.tsx';

const COLUMNS = ['seq', 'at', 'by', 'address', 'kind', 'action', 'device', 'detail', 'outcome', 'reason'] as const;
const MAX_ROWS = 500_000;

/** Saves every entry that the filter lets through, not only the page on the screen. */
export async function exportAudit(
  filter: InputOf<'audit.list'>,
  signal: AbortSignal,
  onCount: (count: number) => void,
): Promise<void> {
  const rows: CsvCell[][] = [];
  let before: number | undefined;
  do {
    if (rows.length >= MAX_ROWS)
      throw new Error(t('More than {{most, number}} entries match. Export a shorter period.', { most: MAX_ROWS }));
    const { entries, next } = await call('audit.list', { ...filter, before, limit: 5000 }, { signal });
    rows.push(
      ...entries
        .map((entry) => ({ ...entry, device: devicesOf(entry).join(', ') }))
        .map((entry) => COLUMNS.map((column) => (column === 'at' ? timeCell(entry.at) : entry[column]))),
    );
    onCount(rows.length);
    before = next;
  } while (before !== undefined);
  saveCsv('audit', [COLUMNS, ...rows]);
}
