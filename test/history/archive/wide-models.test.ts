import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { everything, filesIn, open, scratchDirectory } from '../support.ts';
import { modelsOf } from './wide-models.ts';

const SLOW = { timeout: 120_000 };

/** Each model's rows count up from round 0, in every point. */
async function expectWhole(history, models, atLeast) {
  await history.define(models);
  const rows = await everything(history);
  expect(rows.length).toBeGreaterThanOrEqual(atLeast);
  const rounds = new Map(models.map(({ id }) => [id, 0]));
  const wrong = rows.find(({ model, values }) => {
    const round = rounds.get(model);
    rounds.set(model, round + 1);
    return models[0].points.some(({ name }, n) => values[name] !== n + round);
  });
  expect(wrong).toBeUndefined();
  const answer = await history.sql(`SELECT p0, ${models[0].points.at(-1).name} FROM m0`, { maxRows: 1000, ...SLOW });
  expect(answer.rows).toHaveLength(rounds.get('m0'));
  expect(history.health()).toMatchObject({ state: 'ok', incidents: [] });
}

describe('many or wide models', { timeout: 300_000 }, () => {
  test.each([
    [100, 30],
    [1, 4000],
  ])('%i of %i points open after SIGKILL', async (count, points) => {
    const directory = scratchDirectory();
    const script = fileURLToPath(new URL('wide-writer-process.ts', import.meta.url));
    const child = spawn(process.execPath, ['--import', 'tsx', script, directory, count, points], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    let acknowledged = 0;
    createInterface(child.stdout).on('line', (line) => (acknowledged = Number(line)));
    // The manifest lists the file once its first commit is in DuckDB's write-ahead log.
    const manifest = join(directory, 'catalog.json');
    await expect.poll(() => existsSync(manifest) && readFileSync(manifest, 'utf8').includes('"open"'), SLOW).toBe(true);
    child.kill('SIGKILL');
    await once(child, 'close');
    expect(filesIn(directory, '.wal')).toHaveLength(1);
    await expectWhole(await open(directory), modelsOf(count, points), acknowledged);
  });

  // The history folder of the first release, killed after 14 reports of a model with 1,500 points.
  test('a folder that the first release could not open any more opens whole', async () => {
    const directory = scratchDirectory();
    const files = JSON.parse(gunzipSync(readFileSync(new URL('killed-release.json.gz', import.meta.url))));
    for (const [name, content] of Object.entries(files)) writeFileSync(join(directory, name), content, 'base64');
    await expectWhole(await open(directory), modelsOf(1, 1500), 14);
  });
});
