import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { startGateway } from '../../support/gateway.ts';

describe.each(['links.md', 'dtu.md'])('docs/%s', (page) => {
  it('has only examples that a site accepts', async () => {
    const text = readFileSync(new URL(`../../../docs/${page}`, import.meta.url), 'utf8');
    const examples = [...text.matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => parse(yaml));
    const changes = ['links', 'models', 'devices'].flatMap((section) =>
      examples.flatMap((example) => example[section] ?? []).map((entry) => ({ action: 'add', section, entry })),
    );
    const plant = await startGateway('version: 1\n');
    // A check starts no link, so nothing is dialled.
    expect(await plant.call('site.check', { changes })).toEqual({ problems: [] });
    expect(changes.length).toBeGreaterThan(5);
  });
});
