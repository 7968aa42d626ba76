// Exports of other programs, known by their titles. Each says what its columns mean and which rows are points.
import { msg } from '../../base/messages.ts';
import { findType } from './data-types.ts';
import type { Role } from './shapes.ts';
import { wordOf } from './table.ts';

/** A row's cell, by the word of its title. */
export type Cells = (title: string) => string;

export interface Vendor {
  readonly name: string;
  /** It is this program's export when all of these titles are there. */
  readonly marks: readonly string[];
  /** Null for a column that changes no value. */
  readonly columns: Readonly<Record<string, Role | null>>;
  /** Settings that `rewrite` makes without a column of their own. */
  readonly supplies?: readonly Role[];
  /** Why the row is not a point that can be polled. */
  leavesOut?(cell: Cells): string | undefined;
  /** Why the row's point would be read wrongly. */
  refuses?(cell: Cells): string | undefined;
  /** Made once for all rows. Gives the cells that take the place of a row's own. */
  rewrite?(all: readonly Cells[]): (cell: Cells) => Partial<Record<Role, string>>;
  note?(modbus: boolean): string | undefined;
}

const isTrue = (text: string): boolean => /^(true|1|yes)$/i.test(text);

const kepware: Vendor = {
  name: 'Kepware',
  marks: ['tagname', 'scaling', 'rawlow'],
  columns: { scaling: null, respectdatatype: null, scaleddatatype: null, clamplow: null, clamphigh: null },
  refuses: (cell) =>
    /^(linear|none|)$/i.test(cell('scaling')) ? undefined : msg`only linear scaling is read; give the point a formula`,
  rewrite: () => (cell) => ({
    // Limits stay in the file after scaling has been switched off.
    ...(!/^linear$/i.test(cell('scaling')) && { rawLow: '', rawHigh: '', scaledLow: '', scaledHigh: '', negate: '' }),
    ...(/^char$/i.test(cell('datatype')) && { type: 'int8' }),
    ...(/^bcd$/i.test(cell('datatype')) && { type: 'bcd16' }),
  }),
  note: (modbus) =>
    modbus
      ? msg`Kepware keeps the word order with the device, and not in this file. If "First word low" is on there, set the order of 32-bit points to CDAB.`
      : undefined,
};

const isTag = (cell: Cells): boolean => /^(tag|alias)$/.test(wordOf(cell('type')));

const studio5000: Vendor = {
  name: 'Studio 5000',
  marks: ['type', 'scope', 'name', 'datatype', 'specifier'],
  columns: { type: null, scope: null, specifier: null, attributes: null },
  supplies: ['address'],
  leavesOut(cell) {
    if (/comment$|^(textbox|remark)$/i.test(cell('type')) || cell('scope').includes(':'))
      return msg`it is not a tag of the controller or of a program`;
    return /ExternalAccess := None/i.test(cell('attributes')) ? msg`its external access is None` : undefined;
  },
  rewrite(all) {
    const types = new Map<string, string>();
    const uses = new Map<string, number>();
    for (const cell of all.filter(isTag)) {
      const name = cell('name').toLowerCase();
      types.set(`${cell('scope')} ${name}`, cell('datatype'));
      uses.set(name, (uses.get(name) ?? 0) + 1);
    }
    return (cell) => {
      const [scope, name, target] = [cell('scope'), cell('name'), cell('specifier').toLowerCase()];
      const aliased = /\.\d+$/.test(target) ? 'BOOL' : (types.get(`${scope} ${target}`) ?? types.get(` ${target}`));
      return {
        name: scope && Number(uses.get(name.toLowerCase())) > 1 ? `${scope}_${name}` : name,
        address: scope ? `Program:${scope}.${name}` : name,
        type: cell('datatype') || (aliased ?? ''),
        description: cell('description')
          .replace(/\$([\da-f]{4})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
          .replace(/\$[NLRT]/g, ' '),
      };
    };
  },
};

const gxWorks = (device: string): Vendor => ({
  name: 'GX Works',
  marks: ['labelname', device],
  columns: { [device]: 'address', address: null, constant: null },
  leavesOut: (cell) => (cell(device) ? undefined : msg`the label has no device`),
});

const ioBroker: Vendor = {
  name: 'ioBroker',
  marks: ['address', 'role', 'room'],
  columns: { len: 'registers', factor: 'scale', offset: 'offset', formula: 'transform', isscale: null },
  refuses: (cell) =>
    isTrue(cell('isscale')) ? msg`it scales other registers; give those points a formula` : undefined,
  rewrite: () => (cell) => ({
    // A formula takes the place of the factor and the offset.
    ...(cell('formula') && { scale: '', offset: '' }),
    ...(/^u?int8le$/.test(cell('type')) && { address: `${cell('address')}.H` }),
  }),
};

const volttron: Vendor = {
  name: 'VOLTTRON',
  marks: ['volttronpointname', 'modbusregister'],
  columns: { volttronpointname: 'name', modbusregister: 'type', pointaddress: 'address', notes: 'description' },
  supplies: ['table'],
  rewrite: () => (cell) => {
    const [readOnly, writable] = findType(cell('modbusregister')) === 'bool' ? ['di', 'coil'] : ['ir', 'hr'];
    return { table: isTrue(cell('writable')) ? writable : readOnly };
  },
  note: () => msg`Writable points are taken to be holding registers or coils, and the others to be inputs.`,
};

const VENDORS = [kepware, studio5000, gxWorks('assigndevicelabel'), gxWorks('device'), ioBroker, volttron];

export function vendorOf(titles: readonly string[]): Vendor | undefined {
  return VENDORS.find(({ marks }) => marks.every((mark) => titles.includes(mark)));
}
