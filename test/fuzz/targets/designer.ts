// The protocol designer: pasted samples, the searches in them, and the preview of a definition.

import { catalogOf } from '../../../core/app/catalog.ts';
import { SwitchyardError } from '../../../core/base/errors.ts';
import { findChecksums } from '../../../core/commissioning/designer/checksum-search.ts';
import { preview, previewOf } from '../../../core/commissioning/designer/preview.ts';
import { MAX_SAMPLE_BYTES, readLines } from '../../../core/commissioning/designer/samples.ts';
import { choice, envelopeOf, suggest, suggestion } from '../../../core/commissioning/designer/suggest.ts';
import { treeMutator } from '../mutate-tree.ts';
import { anyOf, ensure, ensureMeant, fromText, type Source, type Target } from '../target.ts';
import { FRAMES_SAMPLES, type Sample } from './reports.ts';

const SAMPLES = Object.values(FRAMES_SAMPLES).flat();

/** The frames of one protocol, and a damaged one among them. */
function captured(sample: Sample, source: Source): Buffer[] {
  const damaged = source.bytes({ ...sample, longEvery: 50 }).subarray(0, MAX_SAMPLE_BYTES / 2);
  const frames = sample.seeds.slice(source.random.below(sample.seeds.length + 1));
  frames.splice(source.random.below(frames.length + 1), 0, damaged);
  return frames.filter(({ length }) => length > 0);
}

const pasteTarget: Target = {
  name: 'designer, pasted samples',
  refuses: anyOf(SwitchyardError),
  start() {
    const seeds = fromText(
      '[08:15:02.120] RX <- AA 55 01\n收：0x01,0x2 // note',
      '2024-03-01 08:15:02.1 \\x68\\x16 7Eh',
      '$WX,1\\r\\n\\x1b',
    );
    const format = { seeds, longEvery: 50, words: fromText(...'[]:#\\', '0x', '1:11', 'TX') };
    return (source) => readLines(source.bytes(format).toString(), source.random.oneIn(4) ? 'text' : 'hex').length > 0;
  },
};

const checksumTarget: Target = {
  name: 'designer, checksum search',
  slow: true,
  start: () => async (source) => {
    const fits = await findChecksums(captured(source.random.pick(SAMPLES), source));
    return fits.some(({ sureness }) => sureness !== 'guess');
  },
};

const framingTarget: Target = {
  name: 'designer, framing search',
  slow: true,
  start: () => async (source) => {
    const samples = captured(source.random.pick(SAMPLES), source);
    const suggestions = samples.length > 0 ? await suggest(samples) : [];
    for (const each of suggestions) {
      ensure(suggestion.safeParse(each).success, 'a suggestion does not have its declared shape');
      const { frames, start, end, checksums } = each;
      ensure(Buffer.concat(samples).toString('hex').startsWith(frames.join('')), 'the frames are not the samples');
      const chosen = choice.safeParse({
        ...each,
        sample: frames[0],
        start: start?.hex,
        end: end?.hex,
        checksum: checksums[0],
      });
      ensure(chosen.success, 'a suggestion cannot be chosen');
      envelopeOf(chosen.data);
    }
    return suggestions.some(({ sureness }) => sureness !== 'guess');
  },
};

const previewTarget: Target = {
  name: 'designer, preview',
  slow: true,
  start() {
    const catalog = catalogOf();
    const mutate = treeMutator(SAMPLES.map(({ model }) => model));
    return (source) => {
      const { random } = source;
      const { model, seeds } = random.pick(SAMPLES);
      const entry = mutate(model, random);
      const focus = random.pick([
        [],
        ['reports', 0],
        ['reports', 0, 'reply'],
        ['commands', 0],
        ['commands', 9, 'reply'],
      ]);
      source.made(Buffer.from(JSON.stringify({ focus, entry })));
      const shown = previewOf({ entry, samples: seeds, focus }, catalog);
      ensure(preview.safeParse(shown).success, 'the preview does not have its declared shape');
      for (const { problem } of [...shown.frames, ...shown.sent]) if (problem !== undefined) ensureMeant(problem);
      return shown.problems.length === 0;
    };
  },
};

export const designerTargets = [pasteTarget, checksumTarget, framingTarget, previewTarget];
