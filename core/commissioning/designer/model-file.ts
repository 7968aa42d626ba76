// A model file has the `version` and `models` of a site file, so a site file can be imported too.
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker, SiteError } from '../../base/problems.ts';
import { number } from '../../base/schema.ts';
import { refuseNewer } from '../../base/state/files.ts';
import { decodeText } from '../../base/text-file.ts';
import type { Catalog } from '../../site/catalog.ts';
import { compileModel } from '../../site/model.ts';
import type { RawEntry } from '../../site/site.ts';
import { parseSiteText, rewrite } from '../../site/yaml.ts';

const MODEL_FILE_VERSION = 1;
export const MAX_MODEL_FILE_BYTES = 2 * 2 ** 20;

const modelFile = z.looseObject({
  version: number.pipe(z.literal(MODEL_FILE_VERSION)),
  models: z
    .array(z.record(z.string(), z.unknown()))
    .min(1, msg`holds no model`)
    .max(100, msg`holds more than 100 models`),
});

export function writeModelFile(models: readonly RawEntry[]): string {
  // Not a message: the file's first lines.
  const { document } = parseSiteText(`# Switchyard models\nversion: ${MODEL_FILE_VERSION}\n`);
  rewrite(document, {}, { models });
  return document.toString({ lineWidth: 0 });
}

/** Returns the file's models if all are valid, and otherwise throws an error that names the lines. */
export function readModelFile(bytes: Buffer, catalog: Catalog): RawEntry[] {
  const { raw, lineOf } = parseSiteText(decodeText(bytes));
  if (typeof raw !== 'object' || raw === null || !('models' in raw)) {
    throw new SwitchyardError('invalid', msg`this is not a model file: it has no "models"`);
  }
  refuseNewer(msg`The model file`, number.safeParse((raw as RawEntry).version).data, MODEL_FILE_VERSION);
  const checker = new Checker();
  const models = checker.parse(modelFile, raw, [])?.models ?? [];
  const ids = new Set<string>();
  models.forEach((entry, index) => {
    const id = compileModel(entry, catalog, checker, ['models', index])?.id.toLowerCase();
    if (id === undefined) return;
    if (ids.has(id)) checker.add(['models', index, 'id'], msg`two models have the id "${id}"`);
    ids.add(id);
  });
  if (checker.problems.length === 0) return models;
  throw new SiteError(checker.problems.map((problem) => ({ ...problem, line: lineOf(problem.path) })));
}
