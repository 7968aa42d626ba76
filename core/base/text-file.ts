// Decodes and encodes text files in the encodings that editors and spreadsheets use.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { SwitchyardError } from './errors.ts';
import { msg } from './messages.ts';

interface DecodedText {
  readonly text: string;
  readonly encoding: string;
  /** The file does not declare its encoding, so it was detected from the content. */
  readonly guessed: boolean;
}

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const NOT_ASCII = /[^\0-\x7f]/gu;
const LOST = '\ufffd';

/** UTF-8, UTF-16, GBK or Windows-1252. Throws `invalid`, naming a line, rather than make a poor guess. */
export function decodeText(bytes: Buffer): string {
  return readText(bytes).text;
}

export function readText(bytes: Buffer, chosen?: string): DecodedText {
  if (chosen !== undefined && !iconv.encodingExists(chosen)) refuse(msg`"${chosen}" is not a known encoding`);
  const known = chosen ?? markOf(bytes) ?? wideEncoding(bytes);
  const encoding = known ?? (isUtf8(bytes) && !isGbkMistakenForUtf8(bytes) ? 'utf-8' : guessCodePage(bytes));
  const text = decode(bytes, encoding);
  const whole = /^utf-?16/i.test(encoding) ? bytes.length % 2 === 0 : !text.includes(LOST);
  if (!(/^utf-?8$/i.test(encoding) ? isUtf8(bytes) : whole)) {
    refuse(msg`line ${lineAt(text, text.indexOf(LOST))} is not valid ${encoding}; save the file as UTF-8`);
  }
  return { text, encoding, guessed: !known && encoding !== 'utf-8' };
}

/**
 * `text` in the encoding of the file that it replaces, so that the editor which saved that file still reads it.
 * If it would not read back the same, it becomes UTF-8 with a BOM. `converted` means that a guessed encoding was
 * replaced.
 */
export function encodeLike(original: Buffer, text: string): { readonly bytes: Buffer; readonly converted: boolean } {
  const { encoding, guessed } = readText(original);
  const bytes = iconv.encode(text, encoding, { addBOM: !guessed && markOf(original) !== undefined });
  if (readsAs(bytes, text)) return { bytes, converted: false };
  return { bytes: iconv.encode(text, 'utf-8', { addBOM: true }), converted: guessed };
}

function readsAs(bytes: Buffer, text: string): boolean {
  try {
    return decodeText(bytes) === text;
  } catch {
    return false;
  }
}

function markOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

function refuse(message: string): never {
  throw new SwitchyardError('invalid', message);
}

/** GB 18030 is GBK with room for the rest of Unicode, such as `³`. */
function decode(bytes: Buffer, encoding: string): string {
  return iconv.decode(bytes, /^gb/i.test(encoding) ? 'gb18030' : encoding);
}

export function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n?|\n/).length;
}

/** In UTF-16 every delimiter, digit and line end has a zero byte, always on the same side. */
function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 4096);
  const zeros = (side: number): number => head.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) <= head.length / 50) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** A few GBK words, such as 状态, happen to be valid UTF-8 for very rare characters. */
function isGbkMistakenForUtf8(bytes: Buffer): boolean {
  const unheardOf = /[\u0220-\u02af\u02b1\u0460-\u048f\u0500-\u052f\u05f0-\u05ff]|(?<![a-z])[\u0321-\u033f]/i;
  return !/[\x80-\xa0\xd8-\xff]/.test(bytes.toString('latin1')) && unheardOf.test(bytes.toString('utf8'));
}

/** Decodes the bytes as GBK and as Windows-1252, and takes the clearly more plausible result. */
function guessCodePage(bytes: Buffer): string {
  const asUtf8 = bytes.toString('utf8');
  const count = (text: string, pattern: RegExp): number => text.length - text.replace(pattern, '').length;
  const lost = count(asUtf8, /\ufffd/g);
  if (lost > 0 && count(asUtf8, /[°²³µ\xc0-\xff\u2010-\u2122\u4e00-\u9fff]/g) >= lost) {
    const line = lineAt(asUtf8, asUtf8.indexOf(LOST));
    refuse(
      msg`line ${line} is not UTF-8, though other parts of the file are; type it again and save the file as UTF-8`,
    );
  }

  const sample = nonAsciiLines(bytes);
  const [chinese, western] = [decode(sample, 'gbk'), decode(sample, 'windows-1252')];
  if (chinese === western && !western.includes(LOST)) return 'windows-1252';
  const [asChinese, asWestern] = [oddnessAsChinese(chinese), oddnessAsWestern(western)];
  const plausible = Math.min(asChinese, asWestern) <= 2 * count(western, NOT_ASCII) + 4;
  if (plausible && Math.abs(asChinese - asWestern) > 1) return asChinese < asWestern ? 'gbk' : 'windows-1252';

  const excerpt = (text: string): string => {
    const at = text.search(NOT_ASCII);
    return JSON.stringify(text.slice(Math.max(0, at - 6), at + 12).split('\n')[0]);
  };
  const plain = bytes.toString('latin1');
  return refuse(
    msg`the encoding cannot be told: line ${lineAt(plain, plain.search(NOT_ASCII))} reads ${excerpt(chinese)} in GBK and ${excerpt(western)} in Windows-1252; save the file as UTF-8`,
  );
}

const SAMPLE_LINES = 2000;
const SAMPLE_BYTES = 2 ** 18;

function nonAsciiLines(bytes: Buffer): Buffer {
  const lines = bytes.toString('latin1').split(/[\r\n]+/);
  const sample = lines.filter((line) => /[\x80-\xff]/.test(line)).slice(0, SAMPLE_LINES);
  return Buffer.from(sample.join('\n').slice(0, SAMPLE_BYTES), 'latin1');
}

const IMPOSSIBLE = 20;

/** Western text read as GBK gives rare characters, and gives them in the middle of Latin words. */
function oddnessAsChinese(text: string): number {
  const rarities = new Map<string, number>();
  let oddness = 0;
  for (const { 0: character, index = 0 } of text.matchAll(NOT_ASCII)) {
    const rarity = rarities.get(character) ?? rarityInGbk(character);
    rarities.set(character, rarity);
    const insideWord = /^[a-z]\p{sc=Han}[a-z]$/iu.test(text.slice(Math.max(0, index - 1), index + 2));
    oddness += rarity + (insideWord ? 3 : 0);
  }
  return oddness;
}

/** GB 2312, the core of GBK, has its signs and its everyday characters in the first rows. */
function rarityInGbk(character: string): number {
  if (/[\ufffd\p{Co}]/u.test(character)) return IMPOSSIBLE;
  const [row = 0, cell = 0, ...more] = iconv.encode(character, 'gb18030');
  if (more.length > 0) return 2;
  if (row < 0xa1 || cell < 0xa1) return 6;
  return row <= 0xd7 ? 1 : 4;
}

const USUAL_SIGN = /[\xa0°º²³µ±×·§«»€£‘’“”„–—…•‰™®©À-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒšŠžŽ]/;
const USUAL_PAIR = /[öü]ß|ç[ãõ]|Ç[ÃÕ]|é[éâ]|ÉÉ|ää|ÄÄ|öö|ñ[áéíó]|[²³][°·]|·°|\xa0.|.\xa0|[«„“’].|.[»“”…]/i;

/** Chinese read as Windows-1252 gives runs of accented letters and signs, which Western words seldom have. */
function oddnessAsWestern(text: string): number {
  let oddness = 0;
  for (const { 0: character, index = 0 } of text.matchAll(NOT_ASCII)) {
    if (character === LOST) oddness += IMPOSSIBLE;
    else oddness += USUAL_SIGN.test(character) ? 1 : 4;
    if (text.charCodeAt(index - 1) > 0x7f && !isUsualPair(text, index - 1)) oddness += 4;
  }
  return oddness;
}

/** Alone, with no Latin letter or digit beside it, even a usual pair is more likely one Chinese character. */
function isUsualPair(text: string, at: number): boolean {
  return USUAL_PAIR.test(text.slice(at, at + 2)) && /[a-z\d]/i.test(`${text[at - 1] ?? ''}${text[at + 2] ?? ''}`);
}
