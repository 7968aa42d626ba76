import { STRING_TYPE, stringType, structure, Tags } from '../../../../core/simulators/cip/tags.ts';
import { ATOMIC } from '../../../../core/wire/protocols/cip/tag-types.ts';

const { BOOL, DINT, DWORD, INT, LINT, LREAL, REAL, SINT, UDINT } = ATOMIC;

const TIMER = structure('TIMER', 0xf83, [
  { name: 'PRE', type: DINT },
  { name: 'ACC', type: DINT },
  { name: 'DN', type: BOOL },
]);

const TANK = structure('Tank', 0x123, [
  { name: 'ZZZZZZZZZZTank0', type: SINT },
  { name: 'Level', type: REAL },
  { name: 'Alarms', type: DWORD, dimensions: [2] },
  { name: 'Label', type: stringType('STR10', 0x456, 10) },
  { name: 'Delay', type: TIMER },
]);

/** The tags of the recordings, and one of every other kind. */
export function logixTags(...more) {
  return new Tags([
    { name: 'Count', type: DINT },
    { name: 'Temp', type: REAL },
    { name: 'Run', type: BOOL },
    { name: 'Speed', type: INT },
    { name: 'SCADA', type: INT, dimensions: [1000] },
    { name: 'Words', type: INT, dimensions: [400] },
    { name: 'Arr', type: DINT, dimensions: [400] },
    { name: 'Levels', type: REAL, dimensions: [10] },
    { name: 'HorizontalPosition', type: REAL },
    { name: 'PPHEBTCN10', type: STRING_TYPE },
    { name: 'Program:Main.Motor', type: INT },
    { name: 'Small', type: SINT },
    { name: 'Energy', type: LINT },
    { name: 'Precise', type: LREAL },
    { name: 'Unsigned', type: UDINT },
    { name: 'Limit', type: DINT, readOnly: true },
    { name: 'Flags', type: DWORD, dimensions: [4] },
    { name: 'Grid', type: INT, dimensions: [3, 4] },
    { name: 'Tanks', type: TANK, dimensions: [3] },
    { name: 'Local:1:I', type: structure('Input', 0x200, [{ name: 'Data', type: INT }]) },
    ...more,
  ]);
}
