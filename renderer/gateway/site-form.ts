import { useState } from 'react';
import { call } from './connection.ts';
import type { SiteChange } from './types.ts';

export interface SiteForm {
  /** By setting. */
  readonly errors: Readonly<Record<string, string | undefined>>;
  clearError(key: string): void;
  /** False when a field is wrong. Rejects with any other problem. That suits `FormDialog`. */
  save(changes: SiteChange[]): Promise<boolean>;
}

/** Lets the gateway judge a form that edits one entry of `section`, and puts each problem under its field. */
export function useSiteForm(section: string, fields: readonly string[]): SiteForm {
  const [errors, setErrors] = useState<SiteForm['errors']>({});
  return {
    errors,
    clearError: (key) => setErrors({ ...errors, [key]: undefined }),
    async save(changes) {
      const { problems } = await call('site.check', { changes });
      const own = problems.filter(({ path }) => path[0] === section && fields.includes(String(path[2])));
      setErrors(
        Object.fromEntries(
          own.map(({ path, message }) => [
            path[2],
            [...path.slice(3).filter((key) => typeof key === 'string'), message].join(': '),
          ]),
        ),
      );
      if (own.length > 0) return false;
      await call('site.change', { changes });
      return true;
    },
  };
}
