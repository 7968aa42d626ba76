import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { elementOf } from '../../../core/features/servers/iec104-objects.ts';
import { decodeAsdu } from '../../../core/wire/protocols/iec104/asdu.ts';
import { scratchFolder, startGateway } from '../../support/gateway.ts';
import { sharedRows } from '../../support/shared.ts';
import { lacks } from '../../support/tools.ts';
import { bytesOf, closed, eventually, onFrames, startYard } from './yard.ts';

const switches = { device: 'plc', onCommand: 'close', offCommand: 'open' };
const map = [
  { address: 1, type: 'double', device: 'probe', point: 'closed' },
  { address: 2, type: 'float', device: 'probe', point: 'volts', deadband: 1 },
  { address: 3, type: 'counter', device: 'probe', point: 'amps' },
  { address: 10, type: 'double', ...switches, select: true },
  { address: 11, type: 'single', ...switches },
];
const start = (more) => startYard({ kind: 'iec104', commandsFrom: ['127.0.0.1'], map, ...more });
const INTERROGATE = '6401060001000000 0014';
const SHANGHAI = 8 * 3_600_000;

/** A master that shares no code with the outstation. */
async function connect(yard, { from, acknowledges = true } = {}) {
  const socket = await yard.dial(from);
  const [asdus, frames] = [[], []];
  let [sent, received, read] = [0, 0, 0];
  const twice = (count) => [(count << 1) & 255, count >> 7];
  const write = (...bytes) => {
    frames.push(['I', Buffer.from(bytes)]);
    socket.write(Buffer.from(bytes));
  };
  onFrames(
    socket,
    (bytes) => 2 + bytes[1],
    (frame) => {
      frames.push(['O', frame]);
      if (frame[2] & 1) return;
      received++;
      if (frame[6] !== 70) asdus.push(frame.toString('hex', 6));
      if (acknowledges) write(0x68, 4, 1, 0, ...twice(received));
    },
  );
  write(0x68, 4, 7, 0, 0, 0);
  await eventually(() => frames.length).toBeGreaterThan(1);
  const master = {
    ...{ socket, asdus, frames },
    send(hex) {
      const asdu = bytesOf(hex);
      write(0x68, asdu.length + 4, ...twice(sent++), ...twice(acknowledges ? received : 0), ...asdu);
    },
    async next(count = 1) {
      await eventually(() => asdus.length).toBeGreaterThanOrEqual(read + count);
      read += count;
      return asdus.slice(read - count, read);
    },
    /** The cause bytes of the answers, in hex. */
    async causes(hex, count = 1) {
      master.send(hex);
      return (await master.next(count)).map((asdu) => asdu.slice(4, 6)).join(' ');
    },
    objects: (type) =>
      asdus.map((hex) => decodeAsdu(bytesOf(hex))).flatMap((asdu) => (asdu.type === type ? asdu.objects : [])),
  };
  return master;
}

function cp56(millis) {
  const date = new Date(millis + SHANGHAI);
  const time = Buffer.of(0, 0, date.getUTCMinutes(), date.getUTCHours(), date.getUTCDate(), date.getUTCMonth() + 1, 0);
  time.writeUInt16LE(date.getTime() % 60_000);
  time[6] = date.getUTCFullYear() % 100;
  return time.toString('hex');
}

it('interrogations carry quality: unread is IV and stale is NT', async () => {
  const yard = await start();
  const master = await connect(yard);
  master.send(INTERROGATE);
  expect((await master.next(4)).slice(1, 3)).toEqual(['03011400010001000080', '0d01140001000200000000000080']);
  await yard.report({ closed: true, volts: 230.5, amps: 7 });
  await master.next(2);
  master.send('6501060001000000 0005');
  expect((await master.next(3))[1]).toBe('0f01250001000300000700000000');
  yard.age();
  await master.next(2);
  master.send(INTERROGATE);
  expect((await master.next(4)).slice(1, 3)).toEqual(['03011400010001000042', '0d01140001000200000080664340']);
  master.send('6501060001000000 0005');
  expect((await master.next(3))[1]).toBe('0f01250001000300000700000080');
});

it('marks a value that does not fit as invalid', () => {
  const good = (kind, value) => elementOf(kind, { value, quality: 'good' });
  expect(good('scaled', 40_000)).toEqual({ value: 32_767, flags: 0x81 });
  expect(good('counter', 2n ** 31n)).toEqual({ value: 2 ** 31 - 1, flags: 0x80 });
  expect(good('normalized', 1)).toEqual({ value: 32_767, flags: 0 });
  expect(good('normalized', -0.5)).toEqual({ value: -16_384, flags: 0 });
});

it('keeps every change, with its time, until a master has acknowledged it', async () => {
  const yard = await start();
  for (const [closed, volts] of [
    [true, 230],
    [false, 230.5],
    [true, 231],
  ])
    await yard.report({ closed, volts });
  const deaf = await connect(yard, { acknowledges: false });
  await deaf.next(2);
  deaf.socket.destroy();
  const master = await connect(yard);
  master.send(INTERROGATE);
  await master.next(6);
  const times = (await yard.rows('probe')).map(({ at }) => Date.parse(at) + SHANGHAI).sort();
  expect(master.objects(31).map(({ value, flags, time }) => [value, flags, time.wall])).toEqual([
    [2, 0, times[0]],
    [1, 0, times[1]],
    [2, 0, times[2]],
  ]);
  expect(master.objects(36).map(({ value }) => value)).toEqual([230, 231]);
  await eventually(yard.view).toMatchObject({ waiting: 0, lost: 0 });
  const again = await connect(yard);
  expect(await again.causes(INTERROGATE, 4)).toBe('07 14 14 0a');
});

it('passes on a change that its device reports late as not topical, and ends on the present state', async () => {
  const yard = await start();
  await yard.report({ closed: true });
  const at = Date.now() - 3_600_000;
  await yard.report({ closed: false, at: new Date(at).toISOString() });
  const master = await connect(yard);
  await master.next();
  expect(master.objects(31)).toMatchObject([
    { value: 2, flags: 0 },
    { value: 1, flags: 0x40, time: { wall: at + SHANGHAI } },
    { value: 2, flags: 0 },
  ]);
});

it('serves another gateway: values, their quality, and a selected command', async () => {
  const yard = await start();
  await yard.report({ closed: true, volts: 230.5 });
  const points = [
    { name: 'closed', address: '1', type: 'bool' },
    { name: 'volts', address: '2', type: 'float32' },
  ];
  const commands = [{ name: 'close', address: '10', type: 'double', value: true, select: true }];
  const centre = await startGateway({
    links: [{ id: 'rtu', kind: 'tcp-client', host: '127.0.0.1', port: (await yard.view()).port }],
    models: [{ id: 'yard', protocol: 'iec104', zone: 'Asia/Shanghai', points, commands }],
    devices: [{ id: 'yard', model: 'yard', link: 'rtu', commonAddress: 1, timeout: '20s' }],
  });
  await eventually(() => centre.good('yard')).toEqual({ closed: true, volts: 230.5 });
  expect(await centre.command('yard', 'close')).toMatchObject({ outcome: 'confirmed' });
  expect(yard.plc.writes).toEqual([[0, 1]]);
  yard.age();
  await eventually(() => centre.device('yard')).toMatchObject({
    online: true,
    points: { closed: { quality: 'stale' }, volts: { quality: 'stale' } },
  });
});

it('counts and alarms what a full queue drops, and measurements push out no trip', async () => {
  const yard = await start({ queue: 3 });
  await yard.report({ closed: false });
  for (const volts of [10, 20, 30, 40, 50]) await yard.report({ volts });
  expect(await yard.view()).toMatchObject({ waiting: 4, lost: 2 });
  await eventually(() => [...yard.gateway.features.alarms.list.all()]).toMatchObject([{ kind: 'server-overflow' }]);
  const master = await connect(yard);
  await master.next(2);
  expect([...master.objects(31), ...master.objects(36)].map(({ value }) => value)).toEqual([1, 30, 40, 50]);
});

it('a master that takes nothing holds up no other, and one that has missed events gets every point again', async () => {
  const yard = await start({ queue: 2, k: 1, t1: '5m' });
  const slow = await connect(yard, { from: '127.0.0.2', acknowledges: false });
  const quick = await connect(yard);
  await yard.report({ closed: true });
  await quick.next();
  for (const volts of [10, 20, 30, 40]) {
    await yard.report({ volts });
    await quick.next();
  }
  expect(slow.asdus).toEqual([]);
  slow.socket.destroy();
  const back = await connect(yard, { from: '127.0.0.2' });
  await back.next(4);
  expect(back.asdus.slice(2)).toEqual(['03010200010001000002', '0d01020001000200000000204200']);
  expect(await yard.view()).toMatchObject({ lost: 2 });
});

it('a standby connection that takes over goes on where the other one ended', async () => {
  const yard = await start();
  const standby = await connect(yard);
  await eventually(() => standby.frames).toHaveLength(4);
  standby.socket.write(bytesOf('680413000000'));
  await eventually(() => standby.frames.at(-1)[1][2]).toBe(0x23);
  const active = await connect(yard);
  await yard.report({ closed: true });
  await eventually(yard.view).toMatchObject({ waiting: 0 });
  active.socket.destroy();
  standby.socket.write(bytesOf('680407000000'));
  await yard.report({ closed: false });
  await standby.next();
  expect(standby.objects(31).map(({ value }) => value)).toEqual([1]);
});

it('executes only what was selected, by the same master, once', async () => {
  const yard = await start();
  const [master, other] = [await connect(yard), await connect(yard)];
  const [select, execute, open] = ['82', '02', '01'].map((state) => `2e0106000100 0a0000 ${state}`);
  expect(await master.causes(execute)).toBe('47');
  expect([await master.causes(select), await master.causes(open), await master.causes(execute)]).toEqual([
    '07',
    '47',
    '47',
  ]);
  expect([await master.causes(select), await other.causes(select), await other.causes(execute)]).toEqual([
    '07',
    '47',
    '47',
  ]);
  expect(yard.plc.writes).toEqual([]);
  expect([await master.causes(execute, 2), await master.causes(execute)]).toEqual(['07 0a', '47']);
  expect(yard.plc.writes).toEqual([[0, 1]]);
  await yard.call('lockouts.lock', { id: 'plc', note: 'work' });
  expect(await master.causes(select)).toBe('47');
});

it('sends nothing for a lapsed select, a test, a broadcast, a wrong cause or a peer that may only read', async () => {
  const yard = await start({ selectTimeout: '1ms' });
  const master = await connect(yard);
  expect(await master.causes('2d0106000100 0b0000 81')).toBe('07');
  const selected = performance.now();
  await eventually(() => performance.now() - selected).toBeGreaterThan(2);
  expect(await master.causes('2d0106000100 0b0000 01')).toBe('47');
  expect(await master.causes('2d0186000100 0b0000 01')).toBe('c7');
  expect(await master.causes('2d010600ffff 0b0000 01')).toBe('6e');
  expect(await master.causes('2d0103000100 0b0000 01')).toBe('6d');
  expect(await master.causes('2e0106000100 0b0000 02')).toBe('6f');
  expect(await (await connect(yard, { from: '127.0.0.2' })).causes('2d0106000100 0b0000 01')).toBe('47');
  expect(yard.plc.writes).toEqual([]);
});

it('refuses a timed command that is old or early, and sends a repeated one once', async () => {
  const yard = await start({ maxCommandAge: '5m' });
  const master = await connect(yard);
  const timed = (shift) => `3a0106000100 0b0000 01 ${cp56(Date.now() + shift)}`;
  expect([await master.causes(timed(-600_000)), await master.causes(timed(600_000))]).toEqual(['47', '47']);
  const fresh = timed(0);
  expect(await master.causes(fresh, 2)).toBe('07 0a');
  expect(await (await connect(yard)).causes(fresh, 2)).toBe('07 0a');
  expect(yard.plc.writes).toEqual([[0, 1]]);
});

it('says no to a refused command, and neither yes nor no when the outcome is unknown', async () => {
  const yard = await start();
  const master = await connect(yard);
  yard.plc.mode = 'refuse';
  expect(await master.causes('2d0106000100 0b0000 01')).toBe('47');
  yard.plc.mode = 'hang up';
  master.send('2d0106000100 0b0000 01');
  await eventually(yard.incidents).toContain('may have acted');
  master.send('660105000100 010000');
  expect(await master.next()).toEqual(['03010500010001000080']);
});

const recorded = sharedRows('wire/iec104.jsonl');

describe.skipIf(recorded.length === 0)('agrees with the recorded outstation', () => {
  const asdusFrom = ({ frames }, side) =>
    frames.filter(({ from, format }) => from === side && format === 'I').map(({ hex }) => hex.slice(12));
  /** Monitored values are the recorded outstation's own. */
  const isAnswer = (hex) => Number.parseInt(hex.slice(0, 2), 16) >= 45;

  it('on interrogations, the clock, commands and refusals', async () => {
    const both = (first, entry) => [first, first + 1].map((address) => ({ address, ...entry }));
    const setting = { device: 'plc', write: 'target' };
    const yard = await start({
      maxCommandAge: '24d',
      map: [
        ...both(4501, { type: 'single', ...switches }),
        ...both(4601, { type: 'double', ...switches }),
        ...both(4701, { type: 'step', ...switches }),
        ...both(4801, { type: 'normalized', ...setting, scale: 100 }),
        ...both(4901, { type: 'scaled', ...setting, scale: 0.5 }),
        ...both(5001, { type: 'float', ...setting, scale: 10 }),
      ],
    });
    // Counter groups are not served, and 4503 refuses by the recorded program's own choice.
    const cases = recorded.filter(
      ({ kind, name }) =>
        /^(interrogation|clock|command|refusal)$/.test(kind) && !/^(counter-group|select-refused)$/.test(name),
    );
    expect(cases.length).toBeGreaterThan(20);
    const master = await connect(yard);
    for (const [place, exchange] of cases.entries()) {
      const now = cp56(Date.now() + place);
      const dated = (hex) => (/^3[a-f]/.test(hex) ? hex.slice(0, -14) + now : hex);
      const expected = asdusFrom(exchange, 'outstation').filter(isAnswer).map(dated);
      for (const request of asdusFrom(exchange, 'master')) master.send(dated(request));
      expect(await master.next(expected.length), exchange.name).toEqual(expected);
    }
  });

  it('on starting, stopping and hanging up', async () => {
    const yard = await start();
    await connect(yard);
    for (const name of ['startdt-stopdt', 'i-frame-before-startdt', 'ack-of-unsent-frame']) {
      const exchange = recorded.find((one) => one.name === name);
      const hexFrom = (side) => exchange.frames.map(({ from, hex }) => (from === side ? hex : '')).join('');
      const socket = await yard.dial();
      let heard = '';
      socket.on('data', (chunk) => (heard += chunk.toString('hex')));
      socket.write(bytesOf(hexFrom('master')));
      if (exchange.closed) await closed(socket);
      await eventually(() => heard).toBe(hexFrom('outstation'));
    }
  });
});

it.skipIf(lacks('tshark', 'text2pcap'))('tshark dissects it without complaint', { timeout: 120_000 }, async () => {
  const numbers = ['step', 'bitstring', 'normalized', 'scaled'].map((type, place) => ({
    ...{ address: 20 + place, type },
    ...{ device: 'probe', point: 'amps' },
  }));
  const yard = await start({
    map: [...map, ...numbers, { address: 30, type: 'single', device: 'probe', point: 'closed' }],
  });
  const master = await connect(yard);
  await yard.report({ closed: true, volts: 230.5, amps: 7 });
  await master.next(7);
  await master.causes(INTERROGATE, 9);
  await master.causes('6501060001000000 0005', 3);
  await master.causes('2d0106000100 0b0000 01', 2);
  await master.causes('2d0106000100 630000 01');
  const [text, capture] = ['frames.txt', 'frames.pcapng'].map((name) => join(scratchFolder(), name));
  const dump = ([side, frame]) => `${side}\n000000 ${frame.toString('hex').replace(/../g, '$& ')}\n`;
  writeFileSync(text, master.frames.map(dump).join(''));
  execFileSync('text2pcap', ['-q', '-D', '-T', '50000,2404', text, capture], { stdio: 'pipe' });
  const fields = ['_ws.expert.message', '_ws.malformed', 'iec60870_asdu.typeid', 'iec60870_asdu.float'];
  const args = ['-n', '-r', capture, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])];
  const rows = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
  expect(rows.filter(([expert, malformed]) => expert || malformed)).toEqual([]);
  expect([...new Set(rows.map((row) => Number(row[2])))].sort((a, b) => a - b)).toEqual([
    0, 1, 3, 5, 7, 9, 11, 13, 15, 30, 31, 32, 33, 34, 35, 36, 45, 70, 100, 101,
  ]);
  expect(rows.map((row) => row[3]).filter(Boolean)).toEqual(['230.5', '230.5']);
});
