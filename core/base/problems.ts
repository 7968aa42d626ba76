import type { z } from 'zod';
import { messageOf, SettingError, type SettingPath, SwitchyardError } from './errors.ts';
import { asTerm, joined, msg, term } from './messages.ts';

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
  return joined([line && msg`line ${line}`, formatPath(path), message], ': ');
}

/** Everything that is wrong with a site, one line each. */
export class SiteError extends SwitchyardError {
  constructor(
    readonly problems: readonly Problem[],
    file?: string,
  ) {
    const lines = problems.slice(0, MAX_SHOWN).map((problem) => joined([file, formatProblem(problem)], ': '));
    if (problems.length > MAX_SHOWN) lines.push(msg`and ${problems.length - MAX_SHOWN} more`);
    super('invalid', joined(lines, '\n'));
  }
}

const EXPECTED: Record<string, string> = {
  object: term`a set of keys and values`,
  record: term`a set of keys and values`,
  array: term`a list`,
  string: term`text`,
  number: term`a number`,
  int: term`a whole number`,
  boolean: term`true or false`,
};

/** What `Checker.find` is asked for in one word. More words are a message. */
export const NOUNS = [term`model`, term`point`, term`link`, term`protocol`, term`device`, term`command`];

/** Rewords Zod's error messages for users. */
export function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined && issue.code !== 'custom') return msg`is missing`;
  const typed = typeof issue.input === 'object' ? '' : msg`, not ${JSON.stringify(String(issue.input).slice(0, 40))}`;
  switch (issue.code) {
    case 'invalid_type':
      return msg`must be ${asTerm(EXPECTED[issue.expected] ?? issue.expected)}${typed}`;
    case 'invalid_value':
      return issue.values.length > 1
        ? msg`must be one of ${issue.values.join(', ')}${typed}`
        : msg`must be ${issue.values[0]}${typed}`;
    case 'too_small':
      return issue.origin === 'number' && issue.inclusive
        ? msg`must be at least ${issue.minimum}${typed}`
        : asZodSays(issue);
    case 'too_big':
      return issue.origin === 'number' && issue.inclusive
        ? msg`must be at most ${issue.maximum}${typed}`
        : asZodSays(issue);
    default:
      return asZodSays(issue);
  }
}

/** Zod's own English for its other usual faults, which programs may match, as messages. */
function asZodSays(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'too_small' || issue.code === 'too_big') {
    const small = issue.code === 'too_small';
    const limit = `${small ? '>' : '<'}${issue.inclusive ? '=' : ''}${small ? issue.minimum : issue.maximum}`;
    const expected = {
      string: msg`expected string to have ${limit} characters`,
      array: msg`expected array to have ${limit} items`,
      number: msg`expected number to be ${limit}`,
      int: msg`expected int to be ${limit}`,
    }[issue.origin as string];
    return expected && (small ? msg`Too small: ${expected}` : msg`Too big: ${expected}`);
  }
  if (issue.code === 'invalid_format' && issue.format === 'regex')
    return msg`Invalid string: must match pattern ${issue.pattern}`;
  if (issue.code === 'custom' || (issue.code === 'invalid_union' && !issue.options)) return msg`Invalid input`;
  return undefined;
}

export function problemsOf(error: z.ZodError, path: SettingPath = []): Problem[] {
  return error.issues.flatMap((issue): Problem[] => {
    const at = [...path, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({ path: [...at, key], message: msg`is not a known setting here` }));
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
    if (items.has(name)) return items.get(name);
    const known = items.size > 0 && items.size <= 20 ? msg`; there are ${[...items.keys()].join(', ')}` : '';
    return this.add(path, msg`there is no ${asTerm(what)} "${name}"${known}`);
  }

  throwIfAny(): void {
    if (this.problems.length > 0) throw new SiteError(this.problems);
  }
}
