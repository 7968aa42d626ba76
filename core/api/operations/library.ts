import { z } from 'zod';
import { LANGUAGES } from '../../base/messages.ts';
import { libraryEntry, libraryListing, libraryModel, listLibrary } from '../../commissioning/library/library.ts';
import { operation } from '../operation.ts';

const inLanguage = z.object({
  language: z.enum(LANGUAGES).optional().describe("Of titles and labels; the site's by default"),
});

export const libraryOperations = {
  'library.list': operation({
    summary: 'The ready-made models of known devices',
    route: 'GET /api/library',
    role: 'viewer',
    input: inLanguage,
    output: z.array(libraryListing),
    run: ({ language }, { gateway }) => listLibrary(language ?? gateway.site.language),
  }),
  'library.get': operation({
    summary: 'One ready-made model, as an entry to add to the site file',
    route: 'GET /api/library/{id}',
    role: 'viewer',
    input: inLanguage.extend({ id: z.string().max(128) }),
    output: libraryEntry,
    run: ({ id, language }, { gateway }) => libraryModel(id, language ?? gateway.site.language),
  }),
};
