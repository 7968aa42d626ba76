// Finds the header row, and which column holds which setting.
import { findType } from './data-types.ts';
import { KEYS, type Key, type ListProblem, type Overrides, type PointList } from './shapes.ts';
import { type Cell, dictionary, indexOfLetter, letterOf, quoted, type Row, textOf, wordOf } from './table.ts';

export const HEADER_WITHIN = 50;

const TITLES = dictionary<Key>({
  name: `name names pointname point tag tagname variable variablename signal signalname symbol parameter parametername
    registername 名称 名字 名稱 点名 点名称 测点 测点名 测点名称 点位名 点位名称 变量 变量名 变量名称 标签名 标签名称 信号名
    信号名称 参数名 参数名称 寄存器名称`,
  address: `address addr adress registeraddress regaddr modbusaddress plcaddress logicaladdress startaddress tagaddress
    地址 位址 寄存器地址 点位地址 测点地址 变量地址 起始地址 通讯地址 通信地址 数据地址 逻辑地址 modbus地址 plc地址`,
  path: 'path jsonpath 路径',
  type: 'datatype valuetype 数据类型 數據類型 资料类型 变量类型 值类型',
  scale: `scale scaling scalefactor scalingfactor factor multiplier coefficient 系数 係數 倍率 比例 比例系数 缩放 缩放系数
    缩放比例 比例因子 转换系数 换算系数 乘数`,
  unit: 'unit units uom engineeringunit engineeringunits engunit engunits unitofmeasure 单位 單位 工程单位 计量单位',
  offset: 'offset bias 偏移 偏移量 偏移值 偏置',
  order: 'byteorder wordorder endian endianness 字节序 字节顺序 字序 大小端',
  length: 'length len bytes stringlength 长度 字节数 字节长度 数据长度',
  encoding: 'encoding charset 字符编码 字符集',
  quoted: 'quoted inquotes 带引号',
  writable: `writable writeable access rw readwrite clientaccess 可写 是否可写 读写 读写属性 读写权限 读写类型 访问权限`,
  verify: 'verify readback 回读 回读校验',
  min: 'min minimum minvalue 最小值',
  max: 'max maximum maxvalue 最大值',
  decimals: 'decimals decimalplaces 小数位 小数位数',
  deadband: 'deadband 死区',
  labels: 'labels wordsforvalues enum enumeration 枚举 枚举值 状态文本',
  description: 'description desc 描述 说明 测点描述 变量描述',
});

/** These count only where no column has a plainer title for the same setting. */
const LOOSE_TITLES = dictionary<Key>({
  name: '点位 标签 信号 参数',
  address: 'register reg 寄存器',
  type: 'type format dataformat 类型 類型 数据格式 格式',
  scale: 'resolution ratio 分辨率 变比',
  order: 'order',
  writable: 'write 权限',
  description: 'comment 注释 备注',
});

const HARMLESS_REMARK = /^(required|optional|dec|decimal|bytes?|rw?|w|yn|yes|no|必填|选填|可选|十进制|字节|是|否)$/;

interface Match {
  readonly key: Key;
  readonly loose: boolean;
  /** A remark may change its meaning, as in `Address (hex)` or `Length (words)`. */
  readonly doubtful: boolean;
}

export function matchTitle(cell: Cell | undefined): Match | undefined {
  const title = textOf(cell).normalize('NFKC');
  if (title.length > 80) return undefined;
  const keyOf = (word: string): Key | undefined => TITLES.get(word) ?? LOOSE_TITLES.get(word);
  const parts = title.split(/[()[\]/\n]|(?<=\p{sc=Han})\s*(?=[a-z])/iu).map(wordOf);
  const [first = '', ...remarks] = keyOf(wordOf(title)) ? [wordOf(title)] : parts.filter(Boolean);
  const key = keyOf(first);
  const doubtful = remarks.some((remark) => keyOf(remark) !== key && !HARMLESS_REMARK.test(remark));
  return key && { key, loose: !TITLES.has(first), doubtful };
}

/** The first of the rows that name the most settings, and how many it names. */
export function findHeader(rows: readonly Row[]): { readonly row: Row; readonly score: number } | undefined {
  return rows
    .slice(0, HEADER_WITHIN)
    .map((row) => ({ row, score: new Set(row.cells.flatMap((cell) => matchTitle(cell)?.key ?? [])).size }))
    .filter(({ score }) => score >= 2)
    .sort((a, b) => b.score - a.score)[0];
}

/** For titles in an unknown language: the first row as wide as a point's row, unless it looks like a point itself. */
export function foreignHeader(rows: readonly Row[]): Row | undefined {
  const first = rows.slice(0, HEADER_WITHIN).find(({ cells }) => cells.filter(textOf).length >= 3);
  return first?.cells.map(textOf).some((text) => /\d/.test(text) || findType(text)) ? undefined : first;
}

export type Column = PointList['columns'][number];

export const describeColumn = ({ letter, title }: Column): string => (title ? `${letter} ${quoted(title)}` : letter);

/** The columns that have a title or a value. */
export function columnsOf(header: Row | undefined, body: readonly Row[]): Column[] {
  const width = body.reduce((most, { cells }) => Math.max(most, cells.length), header?.cells.length ?? 0);
  return Array.from({ length: width }, (_, index) => ({
    number: index + 1,
    letter: letterOf(index),
    title: textOf(header?.cells[index]).slice(0, 200),
    sample: textOf(body.find(({ cells }) => textOf(cells[index]))?.cells[index]).slice(0, 40),
  })).filter(({ title, sample }) => title || sample);
}

function columnsCalled(columns: readonly Column[], wanted: string | number): Column[] {
  const fold = (text: string): string => text.normalize('NFKC').trim().toLowerCase();
  const titled = typeof wanted === 'string' ? columns.filter(({ title }) => fold(title) === fold(wanted)) : [];
  const number = /^[a-z]{1,2}$/i.test(String(wanted)) ? indexOfLetter(String(wanted)) + 1 : Number(wanted);
  return titled.length > 0 ? titled : columns.filter((column) => column.number === number);
}

/** Sets each column's `key`, and returns the problems found. */
export function mapColumns(
  columns: readonly Column[],
  { keys, required }: { readonly keys: readonly Key[]; readonly required: readonly Key[] },
  chosen: Overrides['columns'] = {},
): ListProblem[] {
  const problems: ListProblem[] = [];
  const refuse = (key: Key, message: string): void => void problems.push({ key, message, override: 'columns' });
  const assign = (key: Key, [column, ...rivals]: readonly Column[]): void => {
    if (!column) return;
    const all = [column, ...rivals].map(describeColumn).join(' and ');
    if (rivals.length > 0) refuse(key, `columns ${all} could each be the ${key}; choose one`);
    else if (column.key) refuse(key, `column ${all} cannot be both the ${column.key} and the ${key}`);
    else column.key = key;
  };

  for (const key of KEYS) {
    const wanted = chosen[key];
    if (wanted === undefined || wanted === null) continue;
    const found = columnsCalled(columns, wanted);
    if (!keys.includes(key)) refuse(key, `the points of this protocol have no ${key}`);
    else if (found.length === 0) refuse(key, `there is no column ${quoted(String(wanted))} to take the ${key} from`);
    else assign(key, found);
  }
  const matches = new Map(columns.map((column) => [column, matchTitle(column.title)]));
  for (const key of keys.filter((key) => chosen[key] === undefined)) {
    const fitting = columns.filter((column) => !column.key && matches.get(column)?.key === key);
    const plain = fitting.filter((column) => !matches.get(column)?.loose);
    const found = plain.length > 0 ? plain : fitting;
    const [only] = found;
    if (only && found.length === 1 && matches.get(only)?.doubtful) {
      refuse(key, `column ${describeColumn(only)} may not be the ${key} as it is meant here; choose it, or none`);
    } else assign(key, found);
  }
  for (const key of required) {
    const settled = [...columns, ...problems].some((item) => item.key === key);
    if (!settled) refuse(key, `no column holds the ${key}; give one the title "${key}", or choose it`);
  }
  return problems;
}
