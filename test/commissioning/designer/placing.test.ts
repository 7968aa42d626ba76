import fc from 'fast-check';
import { expect, it } from 'vitest';
import { envelopeOf, suggest } from '../../../core/commissioning/designer/suggest.ts';
import { asKind } from '../../../renderer/screens/designer/kinds.ts';
import { withField } from '../../../renderer/screens/designer/paths.ts';
import { liesInItems, place, unplace } from '../../../renderer/screens/designer/placing.ts';
import { startGateway } from '../../support/gateway.ts';
import { breakerReport, loggerFrame, meterFrame, sentence } from '../../wire/protocols/frames/support.ts';

const REPORT = ['reports', 0];

/** A design begun from the best suggestion, with the first sample in view. */
async function designs() {
  const { call } = await startGateway({});
  return async (frames, envelope?) => {
    const [best] = await suggest(frames);
    const [checksum, start] = [best.checksums.find(({ sureness }) => sureness !== 'guess'), best.start?.hex];
    const begun = envelope ?? envelopeOf({ ...best, sample: best.frames[0], checksum, start, end: undefined });
    const design = {
      model: { ...begun, reports: [{ name: 'report', fields: [] }] },
      read: async () => (await call('designer.preview', { entry: design.model, samples: [best.frames[0]] })).frames[0],
      async name(start, end, kind) {
        const [model, path] = place(design.model, REPORT, await design.read(), { start, end }, kind);
        design.model = model;
        return path;
      },
      layout: async () => (await design.read()).spans.map(({ name, start, path }) => `${start} ${name} ${path[0]}`),
    };
    return design;
  };
}

it('puts a field on the selected bytes, and moves no other, in whatever order they are named', async () => {
  const begin = await designs();
  const range = fc.tuple(fc.integer({ min: 4, max: 35 }), fc.constantFrom(1, 2, 4), fc.constantFrom('value', 'marker'));
  const holds = fc.asyncProperty(fc.array(range, { maxLength: 6 }), async (ranges) => {
    const design = await begin([breakerReport(7, 1)]);
    let expected = [[0, 4]];
    for (const [start, size, kind] of ranges) {
      await design.name(start, start + size, kind);
      expected = [...expected.filter(([from, to]) => to <= start || from >= start + size), [start, start + size]];
    }
    const named = (await design.read()).spans.filter(({ name }) => name !== 'skip');
    expect(named.map(({ start, end }) => [start, end])).toEqual(expected.sort((a, b) => a[0] - b[0]));
  });
  await fc.assert(holds, { seed: 2, numRuns: 25 });
});

it('builds a text protocol cell by cell, and its checksum goes on covering the same bytes', async () => {
  const lines = ['WX,roof,17,21.5,NE', 'WX,yard,18,-3,N', 'WX,roof,19,22,SW', 'PING,roof,20'];
  const design = await (await designs())(lines.map((line) => Buffer.from(`${sentence(line)}\r\n`)));
  await design.name(13, 14, 'value');
  await design.name(4, 5, 'device');
  const type = await design.name(1, 2, 'type');
  design.model = withField(design.model, REPORT, type, { name: 'sentence', role: 'type' });
  await design.name(17, 18, 'value');
  const read = await design.read();
  expect(read).toMatchObject({ type: 'WX', device: 'roof' });
  expect(read.problem).toBeUndefined();
  expect(read.spans.slice(3, 6).map(({ value }) => value)).toEqual(['3137', '21.5', 'NE']);
});

it('puts a message id at the end into the trailer, and makes a group of named fields', async () => {
  const frames = ['01 00d7 00d8 2a', '01 00d9 2b', '01 00d1 00d2 00d3 2c'].map(loggerFrame);
  const design = await (await designs())(frames);
  await design.name(4, 5, 'type');
  await design.name(9, 10, 'id');
  await design.name(5, 7, 'value');
  await design.name(5, 7, 'group');
  expect((await design.layout()).slice(2)).toEqual([
    '4 type header',
    '5 value1 reports',
    '7 value2 reports',
    '9 messageId trailer',
    '10 checksum trailer',
  ]);
});

it('takes a length field and a checksum that were not suggested', async () => {
  const design = await (await designs())([meterFrame('000012345678', 0x81, '67452301')], { framing: 'silence' });
  await design.name(8, 9, 'length');
  await design.name(13, 14, 'checksum');
  const value = await design.name(9, 11, 'value');
  await design.name(11, 13, 'value');
  design.model = unplace(design.model, value, 2);
  expect(design.model.framing).toMatchObject({ kind: 'length', offset: 8, size: 1, adjust: 2 });
  expect((await design.read()).problem).toBeUndefined();
  expect((await design.layout()).slice(2)).toEqual([
    '9 skip reports',
    '11 value2 reports',
    '13 checksum trailer',
    '14 skip trailer',
  ]);
});

it('lists the tagged items of a sample, keeps a tag through a change of kind, and lets nothing replace the list', async () => {
  const design = await (await designs())([Buffer.from('07010600000000006402020037', 'hex')], { framing: 'datagram' });
  await design.name(0, 1, 'value');
  const list = await design.name(1, 13, 'tlv');
  const sample = await design.read();
  expect(sample.problem).toBeUndefined();
  expect(sample.spans.map(({ name, value }) => `${name} ${value}`)).toEqual(['value 7', 'item1 100', 'item2 55']);
  expect([1, 2, 13].map((end) => liesInItems(design.model, REPORT, sample, { start: end - 1, end }))).toEqual([
    false,
    true,
    true,
  ]);

  const [first, second] = design.model.reports[0].fields[1].fields;
  expect(first.type).toBe('int48');
  expect(asKind(second, 'device', { model: design.model, size: 2, taken: [] })).toMatchObject({
    tag: 2,
    role: 'device',
  });
  expect(unplace(design.model, [...list, 'fields', 0], 6).reports[0].fields[1].fields).toEqual([second]);
});
