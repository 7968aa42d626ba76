import { msg } from '../../../base/messages.ts';

const CREDENTIALS = msg`check user and passwordEnv`;

/** MQTT 3.1.1 has codes 1 to 5 for a refused connection; MQTT 5 has those from 0x80. */
const REASONS: Readonly<Record<number, string>> = {
  1: msg`it does not speak this version of MQTT`,
  2: msg`it does not take this clientId`,
  3: msg`it is unavailable`,
  4: msg`bad user name or password; ${CREDENTIALS}`,
  5: msg`not authorized; ${CREDENTIALS}`,
  132: msg`it does not speak this version of MQTT`,
  133: msg`it does not take this clientId`,
  134: msg`bad user name or password; ${CREDENTIALS}`,
  135: msg`not authorized; ${CREDENTIALS}`,
  136: msg`it is unavailable`,
  137: msg`it is busy`,
  138: msg`this client is banned`,
  139: msg`it is shutting down`,
  141: msg`it heard nothing within the keep-alive time`,
  142: msg`another client connected with the same clientId`,
  149: msg`a packet was too large for it`,
  151: msg`a quota is used up`,
};

export const reasonOf = (code: number): string => REASONS[code] ?? `code 0x${code.toString(16)}`;

export const refusesVersion = (code: number): boolean => code === 1 || code === 132;
