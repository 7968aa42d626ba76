// Shows how the gateway would decode the samples with this model, and what it would send.
import { z } from 'zod';
import { messageOf } from '../../base/errors.ts';
import { Checker } from '../../base/problems.ts';
import { BadValue, fitValue, type Value } from '../../base/values/point.ts';
import type { Catalog } from '../../site/catalog.ts';
import { compileModel } from '../../site/model.ts';
import { type RawEntry, splitKeys } from '../../site/site.ts';
import { resolveFraming } from '../../wire/framing/registry.ts';
import { definition } from '../../wire/protocols/frames/definition.ts';
import type { Codec, Command } from '../../wire/protocols/protocol.ts';
import { Layout, path, type ReadFrame, readFrame } from './layout.ts';
import { MAX_SAMPLES } from './samples.ts';

/** Keeps an answer small when each of many samples has thousands of fields. */
const MAX_SPANS = 20_000;

const sentFrame = z.object({
  kind: z.enum(['ok', 'failed', 'command']),
  hex: z.string().optional().describe('Absent when nothing would be sent'),
  fields: z.array(z.object({ name: z.string(), value: z.string(), start: z.number(), end: z.number() })),
  problem: z.string().optional(),
});
type SentFrame = z.infer<typeof sentFrame>;

export const preview = z.object({
  problems: z.array(z.object({ path, message: z.string() })),
  readable: z.boolean().describe('False while a field is so wrong that no sample can be read'),
  frames: z.array(readFrame),
  sent: z.array(sentFrame).describe('For a `focus` that the gateway sends'),
});
export type Preview = z.infer<typeof preview>;

export interface Question {
  readonly entry: RawEntry;
  readonly samples: readonly Buffer[];
  readonly focus: z.infer<typeof path>;
}

function sentBy(codec: Codec, kind: SentFrame['kind'], make: () => Buffer | undefined): SentFrame {
  try {
    const bytes = make();
    const fields = bytes ? [...(codec.describe?.(bytes, 'out').fields ?? [])] : [];
    return { kind, hex: bytes?.toString('hex'), fields };
  } catch (error) {
    return { kind, fields: [], problem: messageOf(error) };
  }
}

function exampleArguments(command: Command): Record<string, Value> {
  const examples = command.arguments.map(({ name, kind, min, default: usual }) => {
    const value = fitValue(kind, usual ?? min ?? (kind === 'text' ? '00' : 0));
    return value instanceof BadValue ? [] : [[name, value] as const];
  });
  return Object.fromEntries(examples.flat());
}

function sentFrames(codec: Codec, frames: readonly ReadFrame[], { entry, focus }: Question): SentFrame[] {
  const [list, index, part] = focus;
  const to = { device: frames.find((frame) => frame.device)?.device ?? String(entry.station ?? 1), sequence: 1 };
  const request = list === 'requests' && part === undefined ? codec.polling?.requests[Number(index)] : undefined;
  if (request) return [sentBy(codec, 'command', () => codec.command?.(request.name, {}, to).bytes)];
  const command = list === 'commands' && part === undefined ? codec.commands?.[Number(index)] : undefined;
  if (command) {
    return [sentBy(codec, 'command', () => codec.command?.(command.name, exampleArguments(command), to).bytes)];
  }
  const report = frames.find(({ message, problem }) => !problem && message?.join() === `${list},${index}`);
  if (part !== 'reply' || !report) return [];
  const frame = Buffer.from(report.hex, 'hex');
  return (['ok', 'failed'] as const).map((kind) =>
    sentBy(codec, kind, () => {
      const [message] = [codec.decode(frame)].flat();
      return message && codec.reply?.(message, { ok: kind === 'ok' }, frame);
    }),
  );
}

function refusalOf(codec: Codec | undefined, frame: Buffer): string | undefined {
  try {
    codec?.decode(frame);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

type Path = z.infer<typeof path>;

/** A request's `reply` is one frame or a list. The compiler names a list of one as the frame, and the schema the reverse. */
function replyPaths({ requests }: RawEntry): Record<'written' | 'compiled', (place: Path) => Path> {
  const renumbered = (place: Path, isList: (reply: unknown) => boolean): Path => {
    const [list, index = 0, part, next] = place;
    if (list !== 'requests' || part !== 'reply') return place;
    const reply = (requests as (RawEntry | undefined)[] | undefined)?.[Number(index)]?.reply;
    const [number, rest] = typeof next === 'number' ? [next, place.slice(4)] : [0, place.slice(3)];
    return [list, index, part, ...(isList(reply) ? [number] : []), ...rest];
  };
  return {
    written: (place) => renumbered(place, Array.isArray),
    compiled: (place) => renumbered(place, (reply) => Array.isArray(reply) && reply.length > 1),
  };
}

export function previewOf(question: Question, catalog: Catalog): Preview {
  const { entry, samples, focus } = question;
  const checker = new Checker();
  const model = compileModel({ ...entry, id: 'draft', protocol: 'frames' }, catalog, checker, []);
  const codec = model && 'codec' in model ? model.codec : undefined;
  const { written, compiled } = replyPaths(entry);
  const [, own] = splitKeys(entry, ['id', 'protocol', 'description', 'params', 'points', 'storedAs']);
  const context = { framing: (setting: unknown) => resolveFraming(setting, catalog.framings) };
  // The compiler has already reported any error that can occur here.
  const layout = new Checker().attempt([], () => new Layout(definition.parse(own), context));

  const frames: ReadFrame[] = [];
  let spans = 0;
  samples.forEach((bytes, sample) => {
    const cut = layout?.cut(bytes) ?? { frames: [bytes] };
    for (const frame of cut.frames.slice(0, 2 * MAX_SAMPLES - frames.length)) {
      if (spans > MAX_SPANS) return;
      const read: Omit<ReadFrame, 'sample'> = layout?.read(frame, compiled(focus)) ?? {
        hex: frame.toString('hex'),
        spans: [],
      };
      spans += read.spans.length;
      frames.push({
        ...read,
        message: read.message && written(read.message),
        spans: read.spans.map((span) => ({ ...span, path: written(span.path) })),
        ...(cut.problem && { unnamed: undefined }),
        sample,
        problem: cut.problem ?? read.problem ?? (codec?.polling ? undefined : refusalOf(codec, frame)),
      });
    }
  });
  return {
    problems: checker.problems.map(({ path, message }) => ({ path: written(path as Path), message })),
    readable: layout !== undefined,
    frames,
    sent: codec ? sentFrames(codec, frames, question) : [],
  };
}
