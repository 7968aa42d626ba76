import type { z } from 'zod';
import { messageOf, SettingError, type SettingPath, SwitchyardError } from './errors.ts';

export interface Problem {
  readonly path: SettingPath;
  readonly message: string;
  readonly line?: number | undefined;
}

const MAX_SHOWN = 20;
const MAX_WARNINGS = 100;

export function formatPath(path: SettingPath): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : `${index ? '.' : ''}${String(step)}`))
    .join('');
}

export function formatProblem({ path, message, line }: Problem): string {
  return [line && `line ${line}`, formatPath(path), message].filter(Boolean).join(': ');
}

/** Everything that is wrong with a site, one line each. */
export class SiteError extends SwitchyardError {
  constructor(
    readonly problems: readonly Problem[],
    file?: string,
  ) {
    const lines = problems.slice(0, MAX_SHOWN).map((problem) => `${file ? `${file}: ` : ''}${formatProblem(problem)}`);
    if (problems.length > MAX_SHOWN) lines.push(`and ${problems.length - MAX_SHOWN} more`);
    super('invalid', lines.join('\n'));
  }
}

const EXPECTED: Record<string, string> = {
  object: 'a set of keys and values',
  record: 'a set of keys and values',
  array: 'a list',
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

/** Rewords Zod's error messages for users. */
export function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  const typed = typeof issue.input === 'object' ? '' : `, not ${JSON.stringify(String(issue.input).slice(0, 40))}`;
  if (issue.input === undefined && issue.code !== 'custom') return 'is missing';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${EXPECTED[issue.expected] ?? issue.expected}${typed}`;
    case 'invalid_value':
      return `must be ${issue.values.length > 1 ? 'one of ' : ''}${issue.values.join(', ')}${typed}`;
    case 'too_small':
      return issue.origin === 'number' && issue.inclusive ? `must be at least ${issue.minimum}${typed}` : undefined;
    case 'too_big':
      return issue.origin === 'number' && issue.inclusive ? `must be at most ${issue.maximum}${typed}` : undefined;
    default:
      return undefined;
  }
}

export function problemsOf(error: z.ZodError, path: SettingPath = []): Problem[] {
  return error.issues.flatMap((issue): Problem[] => {
    const at = [...path, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({ path: [...at, key], message: 'is not a known setting here' }));
    }
    return [{ path: at, message: (issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message }];
  });
}

/** Collects problems, so that one run names them all. */
export class Checker {
  readonly problems: Problem[] = [];
  /** Hazards that do not stop the site from opening. */
  readonly warnings: Problem[] = [];

  add(path: SettingPath, message: string): undefined {
    this.problems.push({ path, message });
  }

  warn(path: SettingPath, message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push({ path, message });
  }

  /** Undefined when it is wrong. */
  parse<Output>(schema: z.ZodType<Output>, input: unknown, path: SettingPath): Output | undefined {
    const result = schema.safeParse(input, { error: plainWords });
    if (!result.success) this.problems.push(...problemsOf(result.error, path));
    return result.data;
  }

  /** Undefined when `work` throws. */
  attempt<Output>(path: SettingPath, work: () => Output): Output | undefined {
    try {
      return work();
    } catch (error) {
      return this.add(error instanceof SettingError ? [...path, ...error.path] : path, messageOf(error));
    }
  }

  /** Looks a name up, or says which names there are. */
  find<Item>(items: ReadonlyMap<string, Item>, name: string, what: string, path: SettingPath): Item | undefined {
    const known = items.size > 0 && items.size <= 20 ? `; there are ${[...items.keys()].join(', ')}` : '';
    return items.get(name) ?? this.add(path, `there is no ${what} "${name}"${known}`);
  }

  throwIfAny(): void {
    if (this.problems.length > 0) throw new SiteError(this.problems);
  }
}
