// Vendors' names for the types of data.

import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { type ByteOrder, DATA_TYPES, type DataType } from '../../base/values/binary.ts';
import { dictionary, quoted, wordOf } from './table.ts';

/** Where IEC 61131-3 and C differ, as for INT, the PLC's meaning is taken. */
const NAMES = dictionary<DataType>({
  bool: 'boolean bit digital discrete coil 布尔 位 开关量 数字量',
  int8: 'sint sbyte 有符号字节',
  uint8: 'usint byte 字节 无符号字节',
  int16: 'int sword short signedshort signedint smallint 整 整数 短整 短整数 有符号整 有符号整数 有符号短整',
  uint16: 'uint uword channel word ushort unsignedshort unsignedint 字 无符号整 无符号整数 无符号短整 无符号字',
  int32: 'dint sdword long signedlong 双整 双整数 长整 长整数 有符号长整 有符号双整',
  uint32: 'udint udword dword doubleword ulong unsignedlong 双字 无符号长整 无符号长整数 无符号双整',
  int64: 'lint sqword llong longlong',
  uint64: 'ulint uqword lword qword ulonglong',
  float32: 'real float single floatingpoint 浮点 浮点数 单精度 单精度浮点 单精度浮点数 实 实数',
  float64: 'lreal double 双精度 双精度浮点 双精度浮点数 双浮点 长实数',
  string: 'str text ascii 字符串 文本',
  bytes: 'bytearray 字节数组',
  bcd16: 'uintbcd',
  bcd32: 'lbcd udintbcd',
});

/** What is left of `UINT16`, `16-bit unsigned` or `32位浮点` without the size. */
const FAMILIES = dictionary({
  int: 'int integer i s sint ints signed signedint signedinteger 整 整数 有符号 有符号数 有符号整 有符号整数',
  uint: 'uint u intu word unsigned unsignedint unsignedinteger 无符号 无符号数 无符号整 无符号整数',
  float: 'float f fp real floatingpoint 浮点 浮点数 实数',
  bcd: 'bcd',
});

/** As GX Works spells them out. */
const SPELT_OUT = dictionary<DataType>({
  int16: 'wordsigned 字有符号',
  uint16: 'wordunsigned wordunsignedbitstring16bit wordunsignedbit16bit 字无符号位列16位 字无符号位串16位',
  int32: 'doublewordsigned 双字有符号',
  uint32:
    'doublewordunsigned doublewordunsignedbitstring32bit doublewordunsignedbit32bit 双字无符号位列32位 双字无符号位串32位',
  float32: 'floatsingleprecision 单精度实数',
  float64: 'floatdoubleprecision 双精度实数',
});

/** The codes of Python's struct, in which letter case counts. */
const STRUCT_CODES = dictionary<DataType>({
  int16: 'h',
  uint16: 'H',
  int32: 'i l',
  uint32: 'I L',
  int64: 'q',
  uint64: 'Q',
  float32: 'f',
  float64: 'd',
});

/** Endings that give the byte order: the four letters, or ioBroker's two. */
const ORDER_ENDINGS = dictionary<ByteOrder>({ ABCD: 'abcd be', CDAB: 'cdab sw', BADC: 'badc sb', DCBA: 'dcba le' });

export const hasOwnSize = (type: DataType): boolean => type === 'bool' || /\d/.test(type);

function typeNamed(typed: string): DataType | undefined {
  const word = typed.replace(/类?型$/, '');
  const [, before = '', bits, after = ''] = /^(\D*)(\d+)(?:bits(?!igned)|bit|位)?(\D*)$/.exec(word) ?? [];
  const name = bits ? `${FAMILIES.get(before + after)}${bits}` : word;
  return DATA_TYPES.find((type) => type === name) ?? NAMES.get(name);
}

interface TypeSettings {
  readonly type: DataType;
  readonly length?: number;
  readonly order?: ByteOrder;
}

function settingsOf(text: string): TypeSettings | undefined {
  if (text.length > 80) return undefined;
  const [, length] = /^(?:string|字符串) ?[[(] ?(\d+) ?[\])]$/i.exec(text) ?? /^[<>!](\d+)s$/.exec(text) ?? [];
  if (length) return { type: 'string', length: Number(length) };
  const packed = /^[<>!].$/.test(text) && STRUCT_CODES.get(text.charAt(1));
  if (packed) return text.startsWith('<') ? { type: packed, order: 'DCBA' } : { type: packed };
  const word = wordOf(text);
  // ARRAY OF INT is not one INT, and neither is INT[16].
  const type = SPELT_OUT.get(word) ?? (/\[|\.\./.test(text) ? undefined : typeNamed(word));
  if (type || /\[|\.\./.test(text)) return type && { type };
  for (const [ending, order] of ORDER_ENDINGS) {
    const ordered = word.endsWith(ending) ? typeNamed(word.slice(0, -ending.length)) : undefined;
    if (!ordered || (ending.length === 2 && !hasOwnSize(ordered))) continue;
    return ending === 'be' || ordered.endsWith('t8') ? { type: ordered } : { type: ordered, order };
  }
  return undefined;
}

export const findType = (text: string): DataType | undefined => settingsOf(text)?.type;

/** Also reads what `STRING[20]` and `Float CDAB` say beside the type. `registers` gives `UNSIGNED` its size. */
export function parseType(text: string, registers?: number): TypeSettings {
  const unsized = FAMILIES.has(wordOf(text));
  const settings = settingsOf(text) ?? (unsized && registers ? settingsOf(`${text}${16 * registers}`) : undefined);
  if (settings) return settings;
  throw new SettingError(
    [],
    unsized
      ? msg`${quoted(text)} does not say how many bits it has; write one such as bool, int16, uint32, float32 or string`
      : msg`${quoted(text)} is not a known type; write one such as bool, int16, uint32, float32 or string`,
  );
}
