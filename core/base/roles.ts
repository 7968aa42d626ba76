/** Each role may do what those before it may. */
export const ROLES = ['viewer', 'operator', 'engineer'] as const;
export type Role = (typeof ROLES)[number];

export function covers(role: Role, least: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(least);
}

/** The names that journals record for callers without an account. No account can have one of them. */
export const ACTORS = {
  administrator: 'administrator',
  desk: 'local console',
  program: 'a program',
  editor: 'site file',
  commandLine: 'command line',
  gateway: 'gateway',
  unknown: 'unknown',
} as const;
