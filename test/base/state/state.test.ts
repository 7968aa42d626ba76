import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { Journal } from '../../../core/base/state/journal.ts';
import { lockFolder } from '../../../core/base/state/lock.ts';
import { StateFile } from '../../../core/base/state/state-file.ts';
import { scratchFolder } from '../../support/gateway.ts';

async function entriesOf(journal) {
  const entries = [];
  for await (const entry of journal.newestFirst()) entries.push(entry);
  return entries;
}

describe('a journal', () => {
  it('goes on after an entry that a crash cut short', async () => {
    const folder = scratchFolder();
    const first = await Journal.open(folder);
    await Promise.all([first.append({ n: 1 }), first.append({ n: 'two\nlines' })]);
    await first.close();
    const path = join(folder, '000001.jsonl');
    writeFileSync(path, `${readFileSync(path, 'utf8').trimEnd()}\n{"n":3,"cut${' '.repeat(100)}`);

    const second = await Journal.open(folder);
    await second.append({ n: 4 });
    expect(await entriesOf(second)).toEqual([{ n: 4 }, { n: 'two\nlines' }, { n: 1 }]);
    await second.close();
  });

  it('rolls over, and keeps only its newest files', async () => {
    const folder = scratchFolder();
    const journal = await Journal.open(folder, 2);
    for (let n = 1; n <= 13; n++) await journal.append({ n, padding: 'x'.repeat(2 ** 20) });
    await journal.close();
    expect(readdirSync(folder)).toEqual(['000003.jsonl', '000004.jsonl']);
    expect((await entriesOf(journal)).map(({ n }) => n)).toEqual([13, 12, 11, 10, 9]);
  });

  it('refuses a newer format untouched', async () => {
    const path = join(scratchFolder(), '000001.jsonl');
    writeFileSync(path, '{"version":2}\n{"cut');
    await expect(Journal.open(join(path, '..'))).rejects.toMatchObject({ code: 'newer-format' });
    expect(readFileSync(path, 'utf8')).toBe('{"version":2}\n{"cut');
  });

  it.skipIf(process.platform !== 'linux' || process.getuid() !== 0)('records on a full disk (needs root)', async () => {
    const disk = scratchFolder();
    expect(spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=2m', 'tmpfs', disk]).status).toBe(0);
    onTestFinished(() => void spawnSync('umount', ['-l', disk]));
    const journal = await Journal.open(join(disk, 'journal'));
    expect(() => writeFileSync(join(disk, 'ballast'), Buffer.alloc(2 ** 22))).toThrow(/ENOSPC/);

    const outcomes = [];
    for (let n = 0; n < 60; n++)
      outcomes.push(
        await journal.append({ n, padding: 'x'.repeat(10_000) }).then(
          () => n,
          () => undefined,
        ),
      );
    const recorded = outcomes.filter((n) => n !== undefined);
    expect(recorded.length).toBe(52);
    expect((await entriesOf(journal)).map(({ n }) => n).reverse()).toEqual(recorded);
    await journal.close();
  });
});

describe('a state file', () => {
  const format = { version: 1, schema: z.array(z.number()), empty: [] };

  it('loses no update when several come at once', async () => {
    const path = join(scratchFolder(), 'state.json');
    const file = await StateFile.open(path, format);
    await Promise.all([1, 2, 3].map((n) => file.update((list) => [...list, n])));
    expect((await StateFile.open(path, format)).content).toEqual([1, 2, 3]);
  });

  it.each([
    ['{"version":2,"content":{}}', 'newer-format'],
    ['{"version":1,"cont', 'invalid'],
  ])('never starts afresh over %s', async (content, code) => {
    const path = join(scratchFolder(), 'state.json');
    writeFileSync(path, content);
    await expect(StateFile.open(path, format)).rejects.toMatchObject({ code });
    expect(readFileSync(path, 'utf8')).toBe(content);
  });
});

it('lets one gateway at a time have a data folder', async () => {
  const folder = scratchFolder();
  const release = await lockFolder(folder);
  await expect(lockFolder(join(folder, '.'))).rejects.toThrow(/another Switchyard/);
  await release();
  await (await lockFolder(folder))();
});
