import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { libraryModel, listLibrary } from '../../../core/commissioning/library/library.ts';
import { compileSite } from '../../../core/site/compile.ts';
import { startGateway } from '../../support/gateway.ts';

const listed = await listLibrary('en');

/** What a suggestion leaves to the site: where the link leads. */
const PLACES = {
  serial: { path: '/dev/absent' },
  mqtt: { port: 0 },
  'tcp-server': { port: 0 },
  'tcp-client': { host: '127.0.0.1', port: 1 },
};

describe.each(listed.map(({ id }) => id))('%s', (id) => {
  it('makes a valid site with its suggested settings, and labels each point in both languages', async () => {
    const labels = {};
    for (const language of ['en', 'zh']) {
      const { model, link, device } = await libraryModel(id, language);
      const site = compileSite(
        {
          version: 1,
          models: [model],
          links: [{ id: 'link', ...PLACES[link.kind], ...link }],
          devices: [{ id: 'one', model: id, link: 'link', ...device }],
        },
        catalogOf(),
      );
      labels[language] = site.models.get(id).points.map(({ label }) => label);
    }
    for (const label of labels.en) expect(label).toMatch(/^\P{Script=Han}+$/u);
    for (const label of labels.zh) expect(label).toMatch(/\p{Script=Han}/u);
  });
});

it("is listed in the site's language, and a model from it can be added", async () => {
  const site = await startGateway({ version: 1, language: 'zh' });
  expect(await site.call('library.list', {})).toContainEqual(
    expect.objectContaining({ id: 'eastron-sdm120', title: '东鸿 SDM120 单相电能表', protocol: 'modbus-rtu' }),
  );
  const { model } = await site.call('library.get', { id: 'eastron-sdm120', language: 'en' });
  await site.change({ action: 'add', section: 'models', entry: model });
  expect((await site.call('site.get', {})).site.models[0].points[0]).toMatchObject({ label: 'Voltage' });
  await expect(site.call('library.get', { id: '../zh' })).rejects.toMatchObject({ code: 'not-found' });
});
