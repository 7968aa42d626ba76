const CREDENTIALS = 'check user and passwordEnv';

/** MQTT 3.1.1 has codes 1 to 5 for a refused connection; MQTT 5 has those from 0x80. */
const REASONS: Readonly<Record<number, string>> = {
  1: 'it does not speak this version of MQTT',
  2: 'it does not take this clientId',
  3: 'it is unavailable',
  4: `bad user name or password; ${CREDENTIALS}`,
  5: `not authorized; ${CREDENTIALS}`,
  132: 'it does not speak this version of MQTT',
  133: 'it does not take this clientId',
  134: `bad user name or password; ${CREDENTIALS}`,
  135: `not authorized; ${CREDENTIALS}`,
  136: 'it is unavailable',
  137: 'it is busy',
  138: 'this client is banned',
  139: 'it is shutting down',
  141: 'it heard nothing within the keep-alive time',
  142: 'another client connected with the same clientId',
  149: 'a packet was too large for it',
  151: 'a quota is used up',
};

export const reasonOf = (code: number): string => REASONS[code] ?? `code 0x${code.toString(16)}`;

export const refusesVersion = (code: number): boolean => code === 1 || code === 132;
