import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeText, readText } from '../../core/base/text-file.ts';

const WESTERN = `°C °F ºC m³ m³/h m² µs µS/cm Größe Maß Kühlung Température créé OPERAÇÃO pressão posição Presión
  señal päälle Åben Ø ±5 W/m²·K kJ/kg·°C 20\u00a0°C «ouvert» l’état € ½ Überlast Tür ‰ Außentemperatur Nº`.split(
  /[ \n]+/,
);
const CHINESE = `名称 电压 A相电流 A相B相 ℃ °C 度 米 秒 伏 安 是 否 状态 小时 压 μs Ω m³ 温度（℃） 1号泵 合闸 電壓 频率
  kW·h 变压器绕组温度 阈值 摄氏度 千瓦时 吨 开 关 Ⅰ段 ％`.split(/[ \n]+/);
const inList = (words) => `name,unit\r\n${words.map((word) => `x,${word}\r\n`).join('')}`;

test.each([
  ['windows-1252', 'windows-1252', WESTERN],
  ['gbk', 'gb18030', CHINESE],
])('%s is told from a single word, and from any mix of words', (encoding, savedAs, words) => {
  const read = (some) => readText(iconv.encode(inList(some), savedAs));
  for (const word of words) expect(read([word])).toEqual({ text: inList([word]), encoding, guessed: true });
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...words), { minLength: 1 }), (some) => read(some).text === inList(some)),
    { seed: 6, numRuns: 300 },
  );
});

test.each(['utf-8', 'utf-16le', 'utf-16be'])('%s is read with and without a byte-order mark', (encoding) => {
  for (const text of [...WESTERN, ...CHINESE, 'Напряжение', 'c\u0327a'].map((word) => inList([word]))) {
    for (const addBOM of [true, false]) {
      expect(readText(iconv.encode(text, encoding, { addBOM }))).toEqual({ text, encoding, guessed: false });
    }
  }
});

test('UTF-16 without a mark is found behind a long Chinese title', () => {
  const text = `${'一号配电室测点表'.repeat(6)}\n名称,地址\n电压,40001\n`;
  expect(decodeText(iconv.encode(text, 'utf-16le'))).toBe(text);
});

test('another code page is refused with its line, and is read once it is named', () => {
  const text = inList(['Напряжение фазы', 'Ток', 'Частота сети']);
  const bytes = iconv.encode(text, 'windows-1251');
  expect(() => decodeText(bytes)).toThrow(/encoding cannot be told: line 2 reads .* save the file as UTF-8/);
  expect(readText(bytes, 'windows-1251').text).toBe(text);
});

test('a line pasted into a UTF-8 file in another encoding is named', () => {
  const bytes = Buffer.concat([Buffer.from('a,°C\nb,m³\n'), iconv.encode('c,°C\n', 'windows-1252')]);
  expect(() => decodeText(bytes)).toThrow('line 3 is not UTF-8');
});

test('a chosen encoding that does not fit, or does not exist, is refused', () => {
  expect(() => readText(iconv.encode('a\nm³,', 'windows-1252'), 'utf-8')).toThrow('line 2 is not valid utf-8');
  expect(() => readText(Buffer.from('a'), 'klingon')).toThrow('"klingon" is not a known encoding');
});
