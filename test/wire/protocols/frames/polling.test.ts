import { describe, expect, it } from 'vitest';
import { startGateway } from '../../../support/gateway.ts';
import { plugIn } from '../../links/serial/cable.ts';
import { startLine } from './line.ts';
import { exampleText, model } from './support.ts';

const WAIT = { timeout: 20_000, interval: 20 };

const field = (name, more = {}) => ({ name, ...more });
const marker = (text) => ({ text });

/** `1,T` is answered with `1,21.5`, and `1,H` with `1,40`: only the request tells the replies apart. */
const sensor = (more = {}) => ({
  id: 'sensor',
  protocol: 'frames',
  framing: 'line',
  format: 'text',
  header: [{ role: 'device', type: 'uint8' }, marker(',')],
  requests: [
    { name: 'temperature', fields: [marker('T')], reply: { fields: [field('t')] } },
    { name: 'humidity', fields: [marker('H')], reply: { fields: [field('h')] } },
  ],
  ...more,
});

const anonymous = () =>
  sensor({
    header: [],
    sendHeader: sensor().header,
    requests: sensor().requests.slice(0, 1),
  });

const device = (station, more = {}) => ({
  id: `s${station}`,
  model: 'sensor',
  link: 'line',
  station,
  every: '30ms',
  timeout: '5s',
  stale: '30s',
  ...more,
});

/** `answer` gets a request's station and content, and gives the line that answers it. */
async function startSite(models, devices, answer) {
  const line = await startLine((chunk, send) => {
    for (const request of `${chunk}`.trim().split('\r\n')) {
      const say = (text) => text !== undefined && send(`${text}\r\n`);
      say(answer(...request.split(','), say));
    }
  });
  const site = await startGateway({ version: 1, models, links: [line.link], devices });
  const count = (request) => line.received.filter((chunk) => `${chunk}` === `${request}\r\n`).length;
  return { ...site, line, count };
}

describe('requests', () => {
  it('stations of two models share a line, and each reply lands in its own station and point', async () => {
    const other = sensor({
      id: 'other',
      requests: [{ name: 'p', fields: [marker('P')], reply: { fields: [field('p')] } }],
    });
    const site = await startSite(
      [sensor(), other],
      [device(1), device('02'), device(3, { model: 'other' })],
      // A neighbour's frame comes before each reply.
      (station, asked) => `9,999\r\n${station},${station}${{ T: 1, H: 2, P: 3 }[asked]}`,
    );
    await expect.poll(() => site.good('s1'), WAIT).toEqual({ t: 11, h: 12 });
    await expect.poll(() => site.good('s02'), WAIT).toEqual({ t: 21, h: 22 });
    await expect.poll(() => site.good('s3'), WAIT).toEqual({ p: 33 });
    await expect.poll(() => site.rows('s1'), WAIT).toContainEqual(expect.objectContaining({ t: 11, h: 12 }));
    const summaries = (await site.trace({ direction: 'in' })).map(({ summary }) => summary);
    expect(summaries).toContain('humidity from 1');
  });

  it('a request with a long period is asked once, and its value stays good meanwhile', async () => {
    const slow = sensor();
    slow.requests[1].every = '1h';
    const site = await startSite([slow], [device(1, { stale: '1ms' })], (station) => `${station},7`);
    await expect.poll(() => site.count('1,T'), WAIT).toBeGreaterThan(5);
    expect(site.count('1,H')).toBe(1);
    expect((await site.good('s1')).h).toBe(7);
  });

  it('a request with a short period does not hurry the others', async () => {
    const quick = sensor();
    quick.requests[0].every = '20ms';
    const site = await startSite([quick], [device(1, { every: '1h' })], (station) => `${station},7`);
    await expect.poll(() => site.count('1,T'), WAIT).toBeGreaterThan(5);
    expect(site.count('1,H')).toBe(1);
  });

  it.each([
    ['an answering station', (say) => say('111\r\n222'), 222],
    ['a dead station', (say) => say('111'), undefined],
  ])('a late reply that names no station is not taken for that of %s', async (_, lateTurn, own) => {
    let owed = false;
    let late = 0;
    const site = await startSite(
      [anonymous()],
      [device(1, { timeout: '150ms' }), device(2, { timeout: '150ms' })],
      (station, _asked, say) => {
        if (station === '1') owed = true;
        else if (!owed) return own;
        else {
          // However long the line was left quiet, the reply comes just as the neighbour is asked.
          owed = false;
          late++;
          lateTurn(say);
        }
      },
    );
    await expect.poll(() => late, WAIT).toBeGreaterThanOrEqual(3);
    if (own) await expect.poll(() => site.rows('s2'), WAIT).toContainEqual(expect.objectContaining({ t: own }));
    else expect(await site.good('s2')).toEqual({});
    expect((await site.rows('s2')).filter(({ t }) => t === 111)).toEqual([]);
  });

  it("the line's echo of a request is not read as its reply", async () => {
    const alike = sensor({
      requests: [{ name: 't', fields: [field('t', { value: '0' })], reply: { fields: [field('t')] } }],
    });
    const site = await startSite([alike], [device(1)], () => '1,0\r\n1,5');
    await expect.poll(() => site.good('s1'), WAIT).toEqual({ t: 5 });
  });

  it('a refusal makes its points bad, and leaves the device online', async () => {
    const refusing = sensor();
    refusing.requests[1].refusal = { fields: [marker('ERR')] };
    const site = await startSite([refusing], [device(1)], (_, asked) => (asked === 'H' ? '1,ERR' : '1,3'));
    await expect
      .poll(() => site.device('s1'), WAIT)
      .toMatchObject({
        online: true,
        points: { t: { quality: 'good' }, h: { quality: 'bad', reason: 'the device refused it' } },
      });
  });

  it('a point of a reply can be renamed', async () => {
    const entry = sensor();
    entry.requests[0].reply = [entry.requests[0].reply, { fields: [marker('OL')], noValue: ['t'] }];
    const site = await startSite([entry], [device(1)], () => '1,3');
    await site.change({ action: 'rename', section: 'models', id: 'sensor', points: { t: 'air', h: 'wet' } });
    await expect.poll(() => site.good('s1'), WAIT).toEqual({ air: 3, wet: 3 });
  });

  it('the example polls two stations over a serial port', async () => {
    const cable = await plugIn();
    let heard = '';
    cable.onData((chunk) => {
      heard += chunk;
      const [request, station, asked] = /#(\d\d)(\w+)\r/.exec(heard) ?? [];
      if (!request) return;
      heard = '';
      cable.send(`!${station}${{ T: station === '01' ? '+021.5' : 'OPEN', R: 'OFF', V: '1.07' }[asked]}\r`);
    });
    const site = await startGateway(exampleText('polled').replace('/dev/ttyUSB0', cable.path));
    await expect.poll(() => site.good('oven-1'), WAIT).toEqual({ temperature: 21.5, heating: false, firmware: '1.07' });
    await expect.poll(() => site.good('oven-2'), WAIT).toEqual({ heating: false, firmware: '1.07' });
  });
});

describe('commands', () => {
  const position = field('position', { trueValue: 'ON', falseValue: 'OFF' });
  const ack = { fields: [marker('='), { role: 'status', ok: 'OK' }] };
  const feedback = { point: 'closed', value: true, within: '300ms' };
  const relay = sensor({
    requests: [
      { name: 'state', every: '1h', fields: [marker('?')], reply: { fields: [{ ...position, name: 'closed' }] } },
    ],
    commands: [
      { name: 'set', fields: [marker('S'), position], reply: ack },
      { name: 'close', fields: [marker('C')], reply: ack, feedback },
      { name: 'quietClose', fields: [marker('Q')], feedback },
      { name: 'quiet', fields: [marker('X')] },
    ],
  });

  it.each([
    ['set', '2,SON', '2,=OK', false, 'confirmed'],
    ['set', '2,SON', '2,=NO', false, 'refused'],
    ['set', '2,SON', '1,=OK', false, 'unknown'],
    ['close', '2,C', '2,=OK', true, 'confirmed'],
    ['close', '2,C', '2,=OK', false, 'unknown'],
    ['quietClose', '2,Q', undefined, true, 'confirmed'],
    ['quiet', '2,X', undefined, true, 'unknown'],
  ])('%s goes out once as %s; answered %s, and moving: %s, it is %s', async (name, sent, reply, moves, outcome) => {
    let closed = false;
    const site = await startSite([relay], [device(1), device(2, { timeout: '700ms' })], (station, asked) => {
      if (asked === '?') return `${station},${closed && station === '2' ? 'ON' : 'OFF'}`;
      closed = moves;
      return reply;
    });
    await expect.poll(() => site.good('s2'), WAIT).toEqual({ closed: false });
    const result = await site.command('s2', name, { args: name === 'set' ? { position: true } : {}, deadline: '15s' });
    expect(result.outcome).toBe(outcome);
    expect(site.line.received.map(String).filter((request) => !request.includes('?'))).toEqual([`${sent}\r\n`]);
    if (name.endsWith('lose') && moves) expect(await site.good('s2')).toEqual({ closed: true });
  });

  it('a lock-out holds for a second id of the same station', async () => {
    const site = await startSite([relay], [device(2), device('02')], (station) => `${station},OFF`);
    await site.call('lockouts.lock', { id: 's2', note: 'work' });
    expect((await site.command('s02', 'close')).outcome).toBe('not-sent');
    expect(site.count('2,C')).toBe(0);
  });
});

describe('mistakes', () => {
  const line = { id: 'line', kind: 'tcp-client', host: '127.0.0.1', port: 1 };
  const bare = { station: undefined };
  it.each([
    [sensor(), [device(1, bare)], 'is needed: the address'],
    [sensor(), [device(256)], 'outside uint8'],
    [sensor({ header: [] }), [device(1)], 'does not apply'],
    [sensor({ header: [] }), [device(1, bare), device(2, bare)], 'name no station'],
    [sensor({ reports: [{ name: 'r' }] }), [], 'cannot have messages that come unasked'],
  ])('%# is refused', async (entry, devices, cause) => {
    await expect(startGateway({ version: 1, links: [line], models: [entry], devices })).rejects.toThrow(cause);
  });

  it('a command that would reach every station is refused', () => {
    const yaml = `
      framing: line
      format: text
      requests: [{ name: r, fields: [{ role: device }], reply: { fields: [{ name: t }] } }]
      commands: [{ name: open, fields: [{ text: OPEN }] }]`;
    expect(() => model(yaml)).toThrow('would reach every station');
  });
});
