// The types of information object, and how each is laid out after its address.

/** The bits of a quality descriptor. */
export const QUALITY = { IV: 0x80, NT: 0x40, SB: 0x20, BL: 0x10, OV: 0x01 } as const;
/** The bits beside a counter's sequence number. */
export const COUNTER = { IV: 0x80, CA: 0x40, CY: 0x20 } as const;
/** The bit of a command's qualifier that makes it a select. */
export const SELECT = 0x80;
/** Of a step position: the changer is moving. It is kept among the flags, above the quality descriptor. */
export const TRANSIENT = 0x100;

/** The states of a double point, and of a double or step command. 0 and 3 are not positions. */
export const DOUBLE = { between: 0, off: 1, on: 2, faulty: 3 } as const;

export interface Element {
  /** As on the wire: 0 or 1, a double point's state, a normalized value's 16 bits, or a system command's qualifier. */
  readonly value: number;
  /** What stands beside the value: quality, a counter's bits and sequence number, or a command's select bit and qualifier. */
  readonly flags: number;
}

interface Layout {
  readonly size: number;
  read(bytes: Buffer, at: number): Element;
  write(element: Element, bytes: Buffer, at: number): void;
}

const inOneByte = (mask: number): Layout => ({
  size: 1,
  read: (bytes, at) => ({ value: bytes.readUInt8(at) & mask, flags: bytes.readUInt8(at) & ~mask }),
  write: ({ value, flags }, bytes, at) => void bytes.writeUInt8((value & mask) | (flags & ~mask & 0xff), at),
});

function numeric(type: 'Int16' | 'UInt16' | 'Int32' | 'UInt32' | 'Float', flagged = true): Layout {
  const size = type.endsWith('16') ? 2 : 4;
  const [read, write] = [`read${type}LE`, `write${type}LE`] as const;
  return {
    size: size + Number(flagged),
    read: (bytes, at) => ({ value: bytes[read](at), flags: flagged ? bytes.readUInt8(at + size) : 0 }),
    write({ value, flags }, bytes, at) {
      bytes[write](value, at);
      if (flagged) bytes.writeUInt8(flags, at + size);
    },
  };
}

const stepPosition: Layout = {
  size: 2,
  read: (bytes, at) => ({
    value: (bytes.readInt8(at) << 25) >> 25,
    flags: bytes.readUInt8(at + 1) | (bytes.readUInt8(at) >= 0x80 ? TRANSIENT : 0),
  }),
  write({ value, flags }, bytes, at) {
    bytes.writeUInt8((value & 0x7f) | (flags & TRANSIENT ? 0x80 : 0), at);
    bytes.writeUInt8(flags & 0xff, at + 1);
  },
};

const empty: Layout = { size: 0, read: () => ({ value: 0, flags: 0 }), write() {} };

export type MonitoredKind = 'single' | 'double' | 'step' | 'bitstring' | 'normalized' | 'scaled' | 'float' | 'counter';
export type CommandKind = Exclude<MonitoredKind, 'counter'>;

export type ObjectType = {
  readonly id: number;
  /** The standard's mnemonic. */
  readonly name: string;
  readonly layout: Layout;
  /** A CP56Time2a follows the element. */
  readonly timed: boolean;
} & (
  | { readonly role: 'monitored'; readonly kind: MonitoredKind }
  | { readonly role: 'command'; readonly kind: CommandKind }
  | { readonly role: 'system'; readonly kind?: undefined }
);

export const SYSTEM = {
  endOfInitialisation: 70,
  interrogation: 100,
  counterInterrogation: 101,
  read: 102,
  clockSync: 103,
  resetProcess: 105,
  test: 107,
} as const;

type Pair<Kind> = readonly [kind: Kind, layout: Layout, id: number, name: string, timedId: number, timedName: string];

const MONITORED: readonly Pair<MonitoredKind>[] = [
  ['single', inOneByte(1), 1, 'M_SP_NA_1', 30, 'M_SP_TB_1'],
  ['double', inOneByte(3), 3, 'M_DP_NA_1', 31, 'M_DP_TB_1'],
  ['step', stepPosition, 5, 'M_ST_NA_1', 32, 'M_ST_TB_1'],
  ['bitstring', numeric('UInt32'), 7, 'M_BO_NA_1', 33, 'M_BO_TB_1'],
  ['normalized', numeric('Int16'), 9, 'M_ME_NA_1', 34, 'M_ME_TD_1'],
  ['scaled', numeric('Int16'), 11, 'M_ME_NB_1', 35, 'M_ME_TE_1'],
  ['float', numeric('Float'), 13, 'M_ME_NC_1', 36, 'M_ME_TF_1'],
  ['counter', numeric('Int32'), 15, 'M_IT_NA_1', 37, 'M_IT_TB_1'],
];

const COMMANDS: readonly Pair<CommandKind>[] = [
  ['single', inOneByte(1), 45, 'C_SC_NA_1', 58, 'C_SC_TA_1'],
  ['double', inOneByte(3), 46, 'C_DC_NA_1', 59, 'C_DC_TA_1'],
  ['step', inOneByte(3), 47, 'C_RC_NA_1', 60, 'C_RC_TA_1'],
  ['normalized', numeric('Int16'), 48, 'C_SE_NA_1', 61, 'C_SE_TA_1'],
  ['scaled', numeric('Int16'), 49, 'C_SE_NB_1', 62, 'C_SE_TB_1'],
  ['float', numeric('Float'), 50, 'C_SE_NC_1', 63, 'C_SE_TC_1'],
  ['bitstring', numeric('UInt32', false), 51, 'C_BO_NA_1', 64, 'C_BO_TA_1'],
];

const withAndWithoutTime = <Kind>([kind, layout, id, name, timedId, timedName]: Pair<Kind>) => [
  { id, name, kind, layout, timed: false },
  { id: timedId, name: timedName, kind, layout, timed: true },
];

const system = (id: number, name: string, layout: Layout, timed = false): ObjectType => ({
  ...{ id, name, layout, timed },
  role: 'system',
});

const ALL: readonly ObjectType[] = [
  ...MONITORED.flatMap(withAndWithoutTime).map((type) => ({ ...type, role: 'monitored' as const })),
  { id: 21, name: 'M_ME_ND_1', role: 'monitored', kind: 'normalized', layout: numeric('Int16', false), timed: false },
  ...COMMANDS.flatMap(withAndWithoutTime).map((type) => ({ ...type, role: 'command' as const })),
  system(SYSTEM.endOfInitialisation, 'M_EI_NA_1', inOneByte(0xff)),
  system(SYSTEM.interrogation, 'C_IC_NA_1', inOneByte(0xff)),
  system(SYSTEM.counterInterrogation, 'C_CI_NA_1', inOneByte(0xff)),
  system(SYSTEM.read, 'C_RD_NA_1', empty),
  system(SYSTEM.clockSync, 'C_CS_NA_1', empty, true),
  system(SYSTEM.resetProcess, 'C_RP_NA_1', inOneByte(0xff)),
  system(SYSTEM.test, 'C_TS_TA_1', numeric('UInt16', false), true),
];

export const OBJECT_TYPES: ReadonlyMap<number, ObjectType> = new Map(ALL.map((type) => [type.id, type]));

/** Undefined when the standard has no such type, as for a command that sets a counter. */
export function typeIdOf(role: 'monitored' | 'command', kind: MonitoredKind, timed: boolean): number | undefined {
  return ALL.find((type) => type.role === role && type.kind === kind && type.timed === timed)?.id;
}
