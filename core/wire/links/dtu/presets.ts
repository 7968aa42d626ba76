export const PRESET_NAMES = ['usr', 'four-faith', 'ebyte'] as const;

export type PresetName = (typeof PRESET_NAMES)[number];

/** Settings as a user would write them. Those in the site file override them. */
export const PRESETS: Readonly<Record<PresetName, Readonly<Record<string, unknown>>>> = {
  usr: { heartbeatText: 'www.usr.cn', at: 'usr' },
  // PROT mode: a 4-byte id, 11 phone digits, 00, an IPv4 address, 00.
  'four-faith': {
    registration: 'hex',
    pattern: '(?<id>.{4})[ -~\\x00]{11}\\x00.{4}\\x00',
    heartbeat: 'fe',
    escape: { fd: 'fded', fe: 'fdee' },
  },
  ebyte: { at: 'ebyte' },
};
