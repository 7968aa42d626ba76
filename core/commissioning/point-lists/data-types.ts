// Vendors' names for the types of data.
import { SettingError } from '../../base/errors.ts';
import { BYTE_ORDERS, type ByteOrder, DATA_TYPES, type DataType } from '../../base/values/binary.ts';
import { dictionary, quoted, wordOf } from './table.ts';

/** Where IEC 61131-3 and C differ, as for INT, the PLC's meaning is taken. */
const NAMES = dictionary<DataType>({
  bool: 'boolean bit digital discrete coil 布尔 位 开关量 数字量',
  int8: 'sint sbyte 有符号字节',
  uint8: 'usint byte 字节 无符号字节',
  int16: 'int short signedshort signedint smallint 整 整数 短整 短整数 有符号整 有符号整数 有符号短整',
  uint16: 'uint word ushort unsignedshort unsignedint 字 无符号整 无符号整数 无符号短整 无符号字',
  int32: 'dint long signedlong 双整 双整数 长整 长整数 有符号长整 有符号双整',
  uint32: 'udint dword doubleword ulong unsignedlong 双字 无符号长整 无符号长整数 无符号双整',
  int64: 'lint llong longlong',
  uint64: 'ulint lword qword ulonglong',
  float32: 'real float single floatingpoint 浮点 浮点数 单精度 单精度浮点 单精度浮点数 实 实数',
  float64: 'lreal double 双精度 双精度浮点 双精度浮点数 双浮点 长实数',
  string: 'str text ascii 字符串 文本',
  bytes: 'bytearray 字节数组',
  bcd32: 'lbcd',
});

/** What is left of `UINT16`, `16-bit unsigned` or `32位浮点` without the size. */
const FAMILIES = dictionary({
  int: 'int integer i s sint ints signed signedint signedinteger 整 整数 有符号 有符号数 有符号整 有符号整数',
  uint: 'uint u intu word unsigned unsignedint unsignedinteger 无符号 无符号数 无符号整 无符号整数',
  float: 'float f fp real floatingpoint 浮点 浮点数 实数',
  bcd: 'bcd',
});

export function findType(text: string): DataType | undefined {
  const word = wordOf(text).replace(/类?型$/, '');
  const [, before = '', bits, after = ''] = /^(\D*)(\d+)(?:bits(?!igned)|bit|位)?(\D*)$/.exec(word) ?? [];
  const name = bits ? `${FAMILIES.get(before + after)}${bits}` : word;
  // ARRAY OF INT is not one INT, and neither is INT[16].
  return /\[/.test(text) ? undefined : (DATA_TYPES.find((type) => type === name) ?? NAMES.get(name));
}

interface TypeSettings {
  readonly type: DataType;
  readonly length?: number;
  readonly order?: ByteOrder;
}

/** Also reads what `STRING[20]` and `Float CDAB` say beside the type. */
export function parseType(text: string): TypeSettings {
  const [, length] = /^string ?[[(] ?(\d+) ?[\])]$/i.exec(text) ?? [];
  if (length) return { type: 'string', length: Number(length) };
  const word = wordOf(text);
  const order = BYTE_ORDERS.find((order) => word.endsWith(order.toLowerCase()));
  const type = findType(order ? word.slice(0, -order.length) : text);
  if (type) return order ? { type, order } : { type };
  const why = FAMILIES.has(word) ? 'does not say how many bits it has' : 'is not a known type';
  throw new SettingError([], `${quoted(text)} ${why}; write one such as bool, int16, uint32, float32 or string`);
}
