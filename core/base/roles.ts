import { asTerm, msg, term } from './messages.ts';

/** Each role may do what those before it may. */
export const ROLES = ['viewer', 'operator', 'engineer'] as const;
export type Role = (typeof ROLES)[number];

export function covers(role: Role, least: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(least);
}

/** The names that journals record for callers without an account. No account can have one of them. */
// Not a message: these are stored as names, and filtered by.
export const ACTORS = {
  administrator: 'administrator',
  desk: 'local console',
  program: 'a program',
  editor: 'site file',
  commandLine: 'command line',
  gateway: 'gateway',
  unknown: 'unknown',
} as const;

const ACTOR_TERMS: ReadonlySet<string> = new Set([term`administrator`, term`local console`, term`a program`]);

/** A caller's name as a message's parameter. A person's name is never translated. */
export const asActor = (name: string): unknown => (ACTOR_TERMS.has(name) ? asTerm(name) : name);

const ROLE_TERMS: Readonly<Record<Role, string>> = {
  viewer: term`viewer`,
  operator: term`operator`,
  engineer: term`engineer`,
};

export function lacksRole(needed: Role, { name, role }: { readonly name: string; readonly role: Role }): string {
  return msg`this needs the role ${asTerm(ROLE_TERMS[needed])}, and ${name} is ${asTerm(ROLE_TERMS[role])}`;
}
