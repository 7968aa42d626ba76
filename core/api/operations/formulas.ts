import { z } from 'zod';
import { USAGES } from '../../base/formulas/functions.ts';
import { FormulaError } from '../../base/formulas/parse.ts';
import { previewFormula } from '../../commissioning/formulas/preview.ts';
import { MAX_POINTS } from '../../site/model.ts';
import { jsonValue, noInput, operation } from '../operation.ts';

const typed = z.string().max(100_000);

export const formulaOperations = {
  'formulas.functions': operation({
    summary: 'The functions of formulas, and how each is written',
    role: 'viewer',
    input: noInput,
    output: z.array(z.object({ name: z.string(), usage: z.string() })),
    run: () => [...USAGES].map(([name, usage]) => ({ name, usage })),
  }),
  'formulas.preview': operation({
    summary: 'What is wrong with a formula, or what it gives now',
    role: 'engineer',
    input: z.strictObject({
      formula: typed,
      model: z.string().optional().describe('Whose points and parameters the bare names are'),
      device: z.string().optional().describe('By default, one of the model that is online'),
      point: z.string().optional().describe('The point that it is for, whose reading `value` is'),
      draft: z
        .object({
          points: z.array(z.object({ name: z.string(), formula: typed.optional() })).max(MAX_POINTS),
          params: z.record(z.string(), z.string()),
        })
        .optional()
        .describe('The model as it is being edited'),
    }),
    output: z.object({
      problem: z.object({ message: z.string(), from: z.number(), to: z.number() }).optional(),
      result: z
        .object({ value: jsonValue, quality: z.enum(['good', 'stale', 'bad']), reason: z.string().optional() })
        .optional(),
      device: z.string().optional(),
    }),
    run({ formula, model: modelId, device: id, point, draft }, { gateway }) {
      const { site, formulas, devices } = gateway;
      const ofModel = id === undefined && modelId !== undefined ? devices.ofModel(modelId) : [];
      const device = id === undefined ? (ofModel.find(({ online }) => online) ?? ofModel[0]) : devices.get(id);
      const model = device?.model ?? site.models.get(modelId ?? '');
      try {
        const {
          value = null,
          quality,
          reason,
        } = previewFormula(formula, point, { site, formulas, model, device, draft });
        return { result: { value, quality, reason }, device: device?.id };
      } catch (error) {
        if (error instanceof FormulaError) return { problem: { message: error.reason, ...error.place } };
        throw error;
      }
    },
  }),
};
