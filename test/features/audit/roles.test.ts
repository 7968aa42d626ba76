import { expect, it } from 'vitest';
import { startGateway } from '../../support/gateway.ts';

it("only an engineer is shown a DTU's keyword", async () => {
  const dtu = { registration: 'text', length: 4, atKeyword: 'open-sesame' };
  const { call } = await startGateway({ links: [{ id: 'cell', kind: 'tcp-server', port: 0, dtu }] });
  const keywordFor = async (role) => (await call('site.get', {}, { role })).site.links[0].dtu.atKeyword;
  expect(await Promise.all(['viewer', 'operator', 'engineer'].map(keywordFor))).toEqual([
    '(hidden)',
    '(hidden)',
    'open-sesame',
  ]);
});
