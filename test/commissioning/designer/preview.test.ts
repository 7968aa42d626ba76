import { expect, it } from 'vitest';
import { libraryModel, listLibrary } from '../../../core/commissioning/library/library.ts';
import { startGateway } from '../../support/gateway.ts';
import { breakerFrame, breakerReport, breakerStatus } from '../../wire/protocols/frames/support.ts';

const hex = (frame) => frame.toString('hex');
const valuesIn = ({ spans }) => Object.fromEntries(spans.map(({ name, value }) => [name, value]));

async function designer() {
  const { call, gateway } = await startGateway({});
  const preview = (entry, frames, more = {}) => call('designer.preview', { entry, samples: frames.map(hex), ...more });
  return { preview, breaker: structuredClone(gateway.model('breaker').raw) };
}

it('decodes as far as an unfinished model goes, and says what is missing', async () => {
  const { preview, breaker } = await designer();
  breaker.reports[0].fields.splice(1);
  const { frames } = await preview(breaker, [
    breakerReport(7, 1),
    breakerFrame(7, 2, 9),
    Buffer.from('ffffffff00', 'hex'),
  ]);
  expect(valuesIn(frames[0])).toMatchObject({ serial: '7', voltage: '230.12 V' });
  expect(frames[0].spans.at(-1)).toMatchObject({ path: ['reports', 0, 'fields', 0], start: 21, end: 25 });
  expect(frames.map(({ problem }) => problem)).toEqual([
    '14 bytes follow the last field',
    'no message of type 9 is defined',
    expect.stringMatching(/^the framing does not fit/),
  ]);
});

it('says why the type of a frame cannot be read', async () => {
  const { preview } = await designer();
  const entry = {
    id: 'm',
    protocol: 'frames',
    framing: 'datagram',
    header: [{ name: 'kind', type: 'bcd', length: 1, role: 'type' }],
    reports: [{ name: 'r', type: 1, fields: [{ name: 'a', type: 'uint8' }] }],
  };
  const { frames } = await preview(entry, [Buffer.from('ff01', 'hex')]);
  expect(frames[0].problem).toMatch(/BCD/);
});

it('points at a wrong field, and still gives the bytes', async () => {
  const { preview, breaker } = await designer();
  breaker.reports[0].fields[0].scale = 0;
  expect(await preview(breaker, [breakerReport(7, 1)])).toMatchObject({
    readable: false,
    problems: [{ path: ['reports', 0, 'fields', 0, 'scale'], message: 'cannot be 0' }],
    frames: [{ hex: hex(breakerReport(7, 1)) }],
  });
});

it('shows the replies and the command that the gateway would send', async () => {
  const { preview, breaker } = await designer();
  const sent = async (...focus) =>
    (await preview(breaker, [breakerReport(7, 5)], { focus })).sent.map((one) => one.hex);
  expect(await sent('reports', 0, 'reply')).toEqual(
    [8, -1].map((code) => hex(breakerFrame(7, 5, 1, breakerStatus(code)))),
  );
  expect(await sent('commands', 0)).toEqual([hex(breakerFrame(7, 1, 2))]);
});

it('reads the answers of a polled model at their written places, and shows its requests', async () => {
  const { preview } = await designer();
  const entry = {
    ...{ framing: 'line', format: 'text', params: { gain: 2 } },
    header: [
      { text: '!', send: '#' },
      { name: 'address', role: 'device', type: 'uint8', length: 2 },
    ],
    requests: [
      { name: 'a', fields: [{ text: 'A' }], reply: { fields: [{ name: 'first', formula: 'value * gain' }] } },
      { name: 'b', fields: [{ text: 'B' }], reply: [{ fields: [{ name: 'second' }] }] },
    ],
  };
  const samples = [Buffer.from('!0721.5\r\n')];
  for (const focus of [
    ['requests', 0, 'reply'],
    ['requests', 1, 'reply', 0],
  ]) {
    const { frames, problems } = await preview(entry, samples, { focus });
    expect(problems).toEqual([]);
    expect(frames[0].message).toEqual(focus);
    expect(frames[0].spans.at(-1)).toMatchObject({ path: [...focus, 'fields', 0], value: '21.5' });
  }
  const { sent } = await preview(entry, samples, { focus: ['requests', 1] });
  expect(Buffer.from(sent[0].hex, 'hex').toString()).toBe('#07B\r\n');

  entry.requests[0].reply.fields[0].scale = 0;
  expect((await preview(entry, samples)).problems[0].path).toEqual(['requests', 0, 'reply', 'fields', 0, 'scale']);
});

it('opens every frames model of the library, and shows the bytes of its requests', async () => {
  const { preview } = await designer();
  const listings = (await listLibrary('en')).filter(({ protocol }) => protocol === 'frames');
  expect(listings.length).toBeGreaterThan(4);
  for (const { id, polled, device } of listings) {
    const { model } = await libraryModel(id, 'en');
    const shown = await preview({ ...model, station: device.station }, [], { focus: ['requests', 0] });
    const sent = polled ? [{ hex: expect.stringMatching(/^\w+$/) }] : [];
    expect(shown, id).toMatchObject({ readable: true, problems: [], sent });
  }
});
