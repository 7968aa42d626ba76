// Makes sense of a table of devices: finds its headings, and guesses what each column holds.
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { type Cell, dictionary, letterOf, type Row, textOf, wordOf } from '../point-lists/table.ts';

export const deviceList = z.object({
  columns: z.array(
    z.object({
      heading: z.string(),
      key: z.string().optional().describe('A setting, `tags.NAME` or `params.NAME`; none if it is not understood'),
    }),
  ),
  rows: z.array(z.object({ row: z.number(), cells: z.array(z.string()) })),
  notes: z.array(z.string()),
});
export type DeviceList = z.infer<typeof deviceList>;

// Not a message: headings that are recognised.
const SETTINGS = dictionary({
  id: 'id deviceid device 编号 设备编号 设备id 标识 设备标识',
  name: 'name devicename 名称 设备名称',
  model: 'model 模型 型号 设备型号 设备模型',
  link: 'link 链路 通道',
  dtu: 'dtu dtuid dtu编号 注册包',
  station: 'station unitid slave slaveid slaveaddress 站号 从站 从站号 从站地址 通讯地址 通信地址 表号',
  every: 'every readevery interval 读取周期 采集周期 轮询周期 周期',
  enabled: 'enabled inservice 启用',
});

// Not a message: headings that are recognised.
const PREFIXES = dictionary({ tags: 'tag tags 标签', params: 'param params parameter 参数' });
const HEADINGS_WITHIN = 30;

function keyOf(heading: string, known: readonly string[]): string | undefined {
  const [, prefix = '', name] = /^(\p{L}+)\s*[.:：]\s*(.+)$/u.exec(heading) ?? [];
  const group = PREFIXES.get(wordOf(prefix));
  if (group) return known.find((key) => wordOf(key) === wordOf(`${group}${name}`)) ?? `${group}.${name}`;
  const word = wordOf(heading);
  return SETTINGS.get(word) ?? known.find((key) => wordOf(key.replace(/^\w+\./, '')) === word);
}

function cellText(cell: Cell | undefined, row: number, column: number): string {
  const text = textOf(cell);
  const isRounded = typeof cell === 'number' ? Math.abs(cell) >= 1e15 : /^\d[.,]\d+E\+[1-9]\d$/.test(text);
  if (isRounded || cell instanceof Date) {
    const place = `${letterOf(column)}${row}`;
    throw new SwitchyardError(
      'invalid',
      msg`a spreadsheet has changed cell ${place} into ${text}; format the column as text, and type it again`,
    );
  }
  // An input method types digits in full width.
  if (/^[０-９．]+$/.test(text)) return text.normalize('NFKC');
  // How a CSV file keeps a spreadsheet from reading text as a number or a formula.
  return text.replace(/^="(.*)"$/s, '$1').replace(/^'(?=[=+\-@\d])/, '');
}

/** `known` are the site's other keys, such as `slot`, `tags.room` and `params.ct`. */
export function readDeviceList(rows: readonly Row[], known: readonly string[]): Omit<DeviceList, 'notes'> {
  const keysOf = ({ cells }: Row): (string | undefined)[] => cells.map((cell) => keyOf(textOf(cell), known));
  const understood = (row: Row): number => new Set(keysOf(row).filter(Boolean)).size;
  const [header] = rows.slice(0, HEADINGS_WITHIN).sort((a, b) => understood(b) - understood(a));
  if (!header || understood(header) === 0) {
    throw new SwitchyardError(
      'invalid',
      msg`the file has no row of headings such as id, name, model, link and station`,
    );
  }
  const keys = keysOf(header);
  const headings = header.cells.map(textOf);
  const width = headings.map(Boolean).lastIndexOf(true) + 1;
  const body = rows.filter(
    ({ number, cells }) => number > header.number && cells.map(textOf).join() !== headings.join(),
  );
  const long = body.find(({ cells }) => cells.slice(width).some((cell) => textOf(cell) !== ''));
  if (long) {
    throw new SwitchyardError(
      'invalid',
      msg`row ${long.number} has more cells than there are headings; put a cell that holds the separator in quotes`,
    );
  }
  return {
    columns: headings.slice(0, width).map((heading, index) => ({
      heading,
      key: keys.indexOf(keys[index]) === index ? keys[index] : undefined,
    })),
    rows: body.map(({ number, cells }) => ({
      row: number,
      cells: Array.from({ length: width }, (_, index) =>
        keys[index] === undefined ? textOf(cells[index]) : cellText(cells[index], number, index),
      ),
    })),
  };
}
