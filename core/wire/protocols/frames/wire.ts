// Where the definition meets its framing: markers, line ends and the length field.
import iconv from 'iconv-lite';
import type { z } from 'zod';
import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { hex } from '../../../base/schema.ts';
import { delimiterFraming, LINE_ENDS } from '../../framing/delimiter.ts';
import { Escapes, escapedDelimiterRule, escapedLengthRule } from '../../framing/escapes.ts';
import { fixedFraming } from '../../framing/fixed.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { lengthFraming } from '../../framing/length.ts';
import { USUAL_MAX } from '../../framing/limits.ts';
import { startingWith } from '../../framing/resync.ts';
import type { CompileContext } from '../protocol.ts';
import type { Definition } from './definition.ts';
import { blaming } from './field-rules.ts';
import type { Part } from './part.ts';

export interface Wire {
  readonly format: NonNullable<Definition['format']>;
  readonly separator: Buffer | undefined;
  /** What ends frames, under `line` and `delimiter` framing. */
  readonly delimiters: readonly Buffer[];
  /** The delimiter that the framer removes, and that is added to each frame sent. */
  readonly ending: Buffer;
  readonly preamble: Buffer;
  readonly escapes: Escapes | undefined;
  /** Added to each byte of a body on the wire. */
  readonly bodyOffset: number;
  readonly length: z.output<typeof lengthFraming.settings> | undefined;
  readonly fixedSize: number | undefined;
  /** It resynchronises on the start marker, if the header has one. */
  readonly rule: () => FrameRule;
}

const RESYNCHRONISING = ['fixed', 'length', 'line', 'delimiter'];

function resolve(setting: unknown, context: CompileContext): () => FrameRule {
  try {
    return context.framing(setting);
  } catch (error) {
    if (!(error instanceof SettingError) || error.path[0] === 'framing') throw error;
    throw new SettingError(['framing', ...error.path], error.message);
  }
}

export function wireOf(
  model: Definition,
  header: readonly Part[],
  trailer: readonly Part[],
  context: CompileContext,
): Wire {
  resolve(model.framing, context);
  const given = typeof model.framing === 'string' ? { kind: model.framing } : model.framing;
  const { kind, ...settings } = given as { kind: string } & Record<string, unknown>;
  let delimiters = kind === 'line' ? LINE_ENDS : [];
  if (kind === 'delimiter') {
    delimiters = delimiterFraming.settings.parse(settings).delimiters.map((digits) => Buffer.from(digits, 'hex'));
  }
  const last = trailer.at(-1)?.bytes;
  const inTrailer = delimiters.some((delimiter) => last?.subarray(-delimiter.length).equals(delimiter));
  if (delimiters.length > 0) settings.strip = !inTrailer;
  const [first] = header;
  if (first?.kind === 'marker' && RESYNCHRONISING.includes(kind)) settings.start ??= first.bytes?.toString('hex');
  const length = kind === 'length' ? lengthFraming.settings.parse(settings) : undefined;
  if (length && length.strip !== 0) {
    throw new SettingError(
      ['framing', 'strip'],
      msg`must be 0: list those bytes in the header, so that replies get them too`,
    );
  }
  const fixedSize = kind === 'fixed' ? fixedFraming.settings.parse(settings).length : undefined;
  const preamble = Buffer.from(model.preamble ?? '', 'hex');
  if (preamble.length > 0 && (first?.kind !== 'marker' || preamble.includes(first.bytes?.[0] ?? 0))) {
    throw new SettingError(['preamble'], msg`needs a header that starts with a marker of other bytes`);
  }
  const escapes = escapesOf(model);
  let rule = resolve({ kind, ...settings }, context);
  if (escapes && RESYNCHRONISING.includes(kind) && kind !== 'line') {
    const { start, ...unmarked } = settings;
    const marker = start === undefined ? undefined : hex.parse(start);
    const head = first?.kind === 'marker' ? (first.size ?? 0) : 0;
    const counting = resolve({ kind, ...unmarked, ...(length && { failFast: true }) }, context);
    const ends = { delimiters, strip: !inTrailer, max: Number(settings.max ?? USUAL_MAX) };
    const known = length ? length.offset + length.size : 0;
    if (
      kind !== 'delimiter' &&
      trailer.at(-1)?.kind === 'marker' &&
      last?.some((_, at) => escapes.widthAt(last, at) === 2)
    ) {
      throw new SettingError(
        ['escape'],
        msg`needs delimiter framing, as the end marker holds a byte that starts an escape`,
      );
    }
    rule = () =>
      startingWith(
        marker,
        kind === 'delimiter'
          ? escapedDelimiterRule(ends, escapes, head)
          : escapedLengthRule(counting(), escapes, head, known),
      );
  }
  return {
    preamble,
    escapes,
    bodyOffset: model.bodyOffset ?? 0,
    format: model.format ?? 'binary',
    separator: model.separator === undefined ? undefined : iconv.encode(model.separator, model.encoding ?? 'utf8'),
    delimiters,
    ending: (inTrailer ? undefined : delimiters[0]) ?? Buffer.alloc(0),
    length,
    fixedSize,
    rule,
  };
}

function escapesOf({ escape: table }: Definition): Escapes | undefined {
  if (!table) return undefined;
  const entries = Object.entries(table).map(([plain, escaped]) => [hex.safeParse(plain).data ?? plain, escaped]);
  return blaming(['escape'], () => new Escapes(Object.fromEntries(entries)));
}

/** The wire as the gateway's own frames meet it. A trailer of their own holds their ending, and a length may count otherwise. */
export function sendingWire(wire: Wire, { sendHeader, sendTrailer }: Definition): Wire {
  const counts = sendHeader?.some(
    ({ role, from, to, adjust }) => role === 'length' && (from ?? to ?? adjust) !== undefined,
  );
  return { ...wire, ending: sendTrailer ? Buffer.alloc(0) : wire.ending, length: counts ? undefined : wire.length };
}

/** Under `length` framing, the header's length field must be the one that the framer reads. */
export function checkLengthField({ length }: Wire, parts: readonly Part[], offsets: ReadonlyMap<Part, number>): void {
  if (!length) return;
  const { offset, size, order } = length;
  const part = parts.find((each) => each.kind === 'length');
  const wanted =
    order === 'big'
      ? msg`${size} bytes at offset ${offset}, big-endian`
      : msg`${size} bytes at offset ${offset}, little-endian`;
  if (!part)
    throw new SettingError(['header'], msg`needs a field with \`role: length\`, as the framing says: ${wanted}`);
  const { layout } = part.cell;
  const ordered = size === 1 || layout.order === (order === 'big' ? 'ABCD' : 'DCBA');
  if (
    offsets.get(part) !== offset ||
    part.size !== size ||
    !ordered ||
    layout.format !== 'binary' ||
    !/int/.test(layout.type)
  ) {
    throw new SettingError(part.path, msg`is not the length field that the framing reads: ${wanted}`);
  }
  const stray = (['from', 'to', 'adjust'] as const).find((key) => part.field[key] !== undefined);
  if (stray) throw new SettingError([...part.path, stray], msg`the framing's \`adjust\` says what this length counts`);
}
