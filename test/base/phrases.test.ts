import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';

/** A gateway's memory after a start. */
async function started() {
  vi.resetModules();
  const messages = await import('../../core/base/messages.ts');
  messages.addTranslations('zh', {
    'no answer from {0}': '{0} 无应答',
    'no point "{0}"': '没有测点“{0}”',
    open: '分闸',
  });
  return {
    ...messages,
    ...(await import('../../core/base/hide.ts')),
    ...(await import('../../core/base/phrases.ts')),
    ...(await import('../../core/base/state/numbered-journal.ts')),
    ...(await import('../../core/base/state/state-file.ts')),
  };
}

it('keeps a stored message translatable after a restart, and gives the entry back as it was', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'phrases-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const format = { version: 1, schema: z.array(z.strictObject({ reason: z.string() })), empty: [] };
  const { msg, joined, NumberedJournal, StateFile } = await started();
  const journal = await NumberedJournal.open(folder);
  const detail = joined(['line 3', msg`no answer from ${'a'}`], ': ');
  const entries = [
    await journal.append({ at: '1', alarm: { detail } }),
    await journal.append({ at: '2', alarm: { detail: 'no answer from an older release' } }),
  ];
  await journal.close();
  await (await StateFile.open(join(folder, 's.json'), format)).update(() => [{ reason: msg`no answer from ${'b'}` }]);

  const next = await started();
  const reopened = await next.NumberedJournal.open(folder);
  onTestFinished(() => reopened.close());
  const found = (await reopened.page({ limit: 9 })).entries.reverse();
  expect(found).toEqual(entries);
  const [{ reason }] = (await next.StateFile.open(join(folder, 's.json'), format)).content;
  expect([...found.map(({ alarm }) => alarm.detail), reason].map((text) => next.translate(text, 'zh'))).toEqual([
    'line 3：a 无应答',
    'no answer from an older release',
    'b 无应答',
  ]);
});

it("takes a worker's messages to its parent, each once", async () => {
  const { msg, withNewPhrases } = await started();
  const sent = structuredClone(withNewPhrases({ error: msg`no answer from ${'c'}` }));
  expect(withNewPhrases({ id: 2 })).toEqual({ id: 2 });
  const { takePhrases, translate } = await started();
  expect(takePhrases(sent)).toEqual({ error: 'no answer from c' });
  expect(translate(sent.error, 'zh')).toBe('c 无应答');
});

it('hides a secret in every language, and in the parameters', async () => {
  const { msg, hideIn, phraseOf, translate } = await started();
  const hidden = hideIn(msg`${'sink'}: ${msg`no answer from ${'db?token=s3cret'}`}`, ['s3cret']);
  expect(translate(hidden, 'zh')).toBe('sink：db?token=(hidden) 无应答');
  expect(JSON.stringify(phraseOf(hidden))).not.toContain('s3cret');
  expect(phraseOf(hideIn(msg`no answer from ${'x'}`, ['from x']))).toBeUndefined();
});

it('takes no id for a message', async () => {
  const { msg, term, translate } = await started();
  expect(translate(msg`no answer from ${term`open`}`, 'zh')).toBe('open 无应答');
  expect(translate(msg`no point "${msg`open`}"`, 'zh')).toBe('没有测点“open”');
});
