import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { DATA_TYPES } from '../../base/values/binary.ts';
import { checksumNames } from '../../commissioning/designer/checksum-search.ts';
import { path } from '../../commissioning/designer/layout.ts';
import { MAX_MODEL_FILE_BYTES, readModelFile, writeModelFile } from '../../commissioning/designer/model-file.ts';
import { preview, previewOf } from '../../commissioning/designer/preview.ts';
import { checkSamples, MAX_SAMPLE_BYTES, readLines } from '../../commissioning/designer/samples.ts';
import { choice, envelopeOf, suggest, suggestion } from '../../commissioning/designer/suggest.ts';
import { publicSite } from '../../features/audit/public-view.ts';
import { CHECKSUMS } from '../../wire/protocols/frames/checksums.ts';
import { noInput, operation } from '../operation.ts';

const entry = z.record(z.string(), z.unknown());
const typed = z.string().max(16 * MAX_SAMPLE_BYTES, msg`is too long: paste fewer frames`);

function samplesOf(text: string, notation: 'hex' | 'text' = 'hex'): Buffer[] {
  const samples = readLines(text, notation);
  checkSamples(samples);
  return samples;
}

export const designerOperations = {
  'designer.choices': operation({
    summary: 'The types and checksums that a frame may hold',
    role: 'engineer',
    input: noInput,
    output: z.object({
      types: z.array(z.string()),
      checksums: z.array(z.object({ name: z.enum(checksumNames), size: z.number() })),
    }),
    run: () => ({
      types: [...DATA_TYPES],
      checksums: checksumNames.map((name) => ({ name, size: CHECKSUMS[name]().size })),
    }),
  }),
  'designer.suggest': operation({
    summary: 'The framings and checksums that fit pasted samples, best first',
    role: 'engineer',
    input: z.strictObject({ typed, notation: z.enum(['hex', 'text']).default('hex') }),
    output: z.object({ samples: z.array(z.string()), suggestions: z.array(suggestion) }),
    async run(input) {
      const samples = samplesOf(input.typed, input.notation);
      return {
        samples: samples.map((bytes) => bytes.toString('hex')),
        suggestions: samples.length > 0 ? await suggest(samples) : [],
      };
    },
  }),
  'designer.envelope': operation({
    summary: 'The framing, header and trailer for a suggestion',
    role: 'engineer',
    input: choice,
    output: z.object({ envelope: entry }),
    run: (chosen) => ({ envelope: envelopeOf(chosen) }),
  }),
  'designer.preview': operation({
    summary: 'Decodes samples with an unsaved frames model, and shows what it would send. Nothing is sent.',
    role: 'engineer',
    input: z.strictObject({
      entry,
      samples: z.array(typed).max(1000),
      notation: z.enum(['hex', 'text']).default('hex'),
      focus: path.max(4).default([]),
    }),
    output: preview,
    run: (input, { gateway }) =>
      previewOf({ ...input, samples: samplesOf(input.samples.join('\n'), input.notation) }, gateway.site.catalog),
  }),
  'models.export': operation({
    summary: 'Models as the text of a model file',
    role: 'viewer',
    input: z.strictObject({ ids: z.array(z.string()).min(1).max(100) }),
    output: z.object({ text: z.string() }),
    run({ ids }, { gateway, caller }) {
      const all = { models: [...new Set(ids)].map((id) => gateway.model(id).raw) };
      const { models } = caller.role === 'engineer' ? all : (publicSite(gateway.site, all) as typeof all);
      return { text: writeModelFile(models) };
    },
  }),
  'models.readFile': operation({
    summary: 'Checks a model file and gives its models, for `site.change`. It changes nothing.',
    role: 'engineer',
    input: z.strictObject({
      base64: z.string().max(Math.ceil(MAX_MODEL_FILE_BYTES / 3) * 4, msg`the file is larger than 2 MB`),
    }),
    output: z.object({
      models: z.array(
        z.object({
          entry,
          taken: z.object({ id: z.string(), same: z.boolean(), devices: z.number() }).optional(),
        }),
      ),
    }),
    run: ({ base64 }, { gateway }) => ({
      models: readModelFile(Buffer.from(base64, 'base64'), gateway.site.catalog).map((raw) => {
        const wanted = String(raw.id).toLowerCase();
        const old = [...gateway.site.models.values()].find(({ id }) => id.toLowerCase() === wanted);
        const same = old?.fingerprint === JSON.stringify(raw);
        return { entry: raw, taken: old && { id: old.id, same, devices: gateway.devices.ofModel(old.id).length } };
      }),
    }),
  }),
};
