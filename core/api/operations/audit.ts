import { z } from 'zod';
import { flag, integer } from '../../base/schema.ts';
import { glossaryShape } from '../../base/search.ts';
import { type AuditEntry, auditEntryShape, KINDS } from '../../features/audit/entry.ts';
import { operation, time } from '../operation.ts';
import { shownNamesInAudit } from '../shown-names.ts';

export const auditOperations = {
  'audit.list': operation({
    summary: 'Searches the audit journal, newest first',
    route: 'GET /api/audit',
    role: 'operator',
    input: z.object({
      text: z.string().max(200).optional().describe('Words that must all be somewhere in the entry'),
      glossary: glossaryShape,
      by: z.string().optional(),
      kind: z.enum(KINDS).optional(),
      device: z.string().optional(),
      denied: flag.optional().describe('Only attempts by someone who had no right'),
      from: time.optional(),
      to: time.optional().describe('Up to but not including'),
      before: integer(1, Number.MAX_SAFE_INTEGER).optional().describe('The `next` of the page before'),
      limit: integer(1, 5000).default(200),
      real: flag.optional().describe("The real gateway's journal, even while the simulated plant is shown"),
    }),
    output: z.object({
      entries: z.array(auditEntryShape),
      next: z.number().optional().describe('Absent on the last page'),
      unrecorded: z.number().describe('Entries since the start that could not be written'),
    }),
    async run(query, { gateway, host, caller, signal, language }) {
      const source = query.real ? host.real : gateway;
      const { audit } = source.features;
      const namesIn = (entry: AuditEntry) => shownNamesInAudit(source, entry);
      return {
        ...(await audit.journal.search(
          { ...query, language, namesIn, restricted: caller.role !== 'engineer' },
          signal,
        )),
        unrecorded: audit.unrecorded,
      };
    },
  }),
};
