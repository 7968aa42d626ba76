/** The names that the main process and the preload agree on. */
export const channels = {
  /** Carries a message port, which is one API session. Text on it is the API; see session.ts for the rest. */
  connect: 'switchyard:connect',
  menu: 'switchyard:menu',
  language: 'switchyard:language',
  show: 'switchyard:show',
} as const;
