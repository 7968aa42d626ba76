// The client and the simulator each take one side of the exchanges recorded between lib60870's master and outstation.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BadValue, StaleValue } from '../../../../core/base/values/point.ts';
import { Outstation } from '../../../../core/simulators/iec104/outstation.ts';
import { Relay, relayModel } from '../../../../core/simulators/iec104/relay.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { decodeAsdu } from '../../../../core/wire/protocols/iec104/asdu.ts';
import { OBJECT_TYPES } from '../../../../core/wire/protocols/iec104/types.ts';
import { scratchFolder, startGateway } from '../../../support/gateway.ts';
import { sharedRows } from '../../../support/shared.ts';
import { lacks } from '../../../support/tools.ts';
import { clientBench } from './client-bench.ts';

const recordings = sharedRows('wire/iec104.jsonl');
const named = (pattern) =>
  recordings
    .filter(({ name }) => pattern.test(name))
    .map(({ name, frames }) => [name, frames.filter(({ format }) => format === 'I')]);
const asduOf = ({ hex }) => hex.slice(12);
const from = (side, frames) => frames.filter((frame) => frame.from === side);
const KINDS = ['single', 'double', 'step', 'normalized', 'scaled', 'float'];
const kindOf = (type) => KINDS[(type - 45) % 13];

describe.skipIf(recordings.length === 0)('the recordings in ../shared', () => {
  it.each(named(/^(type-(?!70)|fox-s|go-)/))('the client takes the values, qualities and times of %s', (_, [frame]) => {
    const isDouble = frame.type === 3 || frame.type === 31;
    const type = isDouble || frame.type === 1 || frame.type === 30 ? 'bool' : 'float64';
    const bench = clientBench(
      { commonAddress: frame.ca },
      frame.objects.map(({ ioa }) => ({ address: ioa, type })),
    );
    bench.receive(asduOf(frame));
    const taken = bench.updates.map(({ raw, at }) => {
      const value = raw instanceof StaleValue ? raw.value : raw;
      const exact = frame.type === 13 || frame.type === 36 ? Math.fround(value) : value;
      return raw instanceof BadValue ? ['bad', at] : [raw instanceof StaleValue ? 'stale' : 'good', at, exact];
    });
    const expected = frame.objects.map(({ value, quality = [], invalid, transient, time }) => {
      const has = (...bits) => bits.some((bit) => quality.includes(bit));
      const at = time && !time.iv ? Date.parse(`${time.clock}Z`) * 1000 : undefined;
      if (invalid || has('IV', 'OV') || typeof value === 'string' || (isDouble && value % 3 === 0)) return ['bad', at];
      return [has('NT', 'BL') || transient ? 'stale' : 'good', at, isDouble ? value === 2 : value];
    });
    expect(taken).toEqual(expected);
  });

  it.each(named(/^(command-|select-refused|unknown-(ioa|ca))/))(
    'the client sends %s, and understands the answers',
    async (name, frames) => {
      const requests = from('master', frames);
      const [
        {
          type,
          ca,
          objects: [{ ioa, value, select, qu = 0, time }],
        },
      ] = requests;
      const kind = kindOf(type);
      const bench = clientBench({ commonAddress: ca });
      const result = bench.command({
        ...{ address: String(ioa), type: kind, select, time: time !== undefined },
        value: String(kind === 'double' || kind === 'step' ? value === 2 : value),
        pulse: ['default', 'short', 'long', 'persistent'][qu],
      });
      for (const frame of from('outstation', frames)) {
        await new Promise(setImmediate);
        bench.receive(asduOf(frame));
      }
      expect(await result).toMatch(name.startsWith('command') ? /^confirmed/ : /^the device/);
      const withoutTime = (hex) => (time ? hex.slice(0, -14) : hex);
      expect(bench.sent.map(withoutTime)).toEqual(requests.map(asduOf).map(withoutTime));
    },
  );

  it('the client interrogates with the same bytes', () => {
    const [[, [request]]] = named(/^general-interrogation/);
    expect(clientBench({ interrogation: 'connect', originator: 3 }).sent).toEqual([asduOf(request)]);
  });

  it.each(
    named(/^(command-|select-|double-command|unknown-|clock-|test-command|counter-freeze|general-|interrogation-)/),
  )('the simulator answers %s with the same bytes', (name, frames) => {
    const station = new Outstation({ k: 100 });
    const decoded = (frame) => decodeAsdu(Buffer.from(asduOf(frame), 'hex'));
    for (const frame of frames) {
      const { role, kind } = OBJECT_TYPES.get(frame.type);
      for (const { address, value, flags } of decoded(frame).objects) {
        if (frame.cot === 20 && frame.type !== 21) station.points.set(address, { kind, value, flags });
        if (role === 'command' && name !== 'unknown-ioa')
          station.controls.set(address, { kind, allows: () => name !== 'select-refused', operate() {} });
      }
    }
    const sent = [];
    const receive = station.responder((frame) => frame.length > 6 && sent.push(frame.toString('hex', 6)), {
      close: () => sent.push('closed'),
      onClose: (end) => onTestFinished(end),
    });
    receive(Buffer.from('680407000000', 'hex'));
    for (const [number, frame] of from('master', frames).entries())
      receive(
        Buffer.concat([
          Buffer.of(0x68, frame.hex.length / 2 - 2, number * 2, 0, 0, 0),
          Buffer.from(asduOf(frame), 'hex'),
        ]),
      );
    // What a command moves is up to its point, and the simulator has no values without a quality.
    const own = from('outstation', frames).filter(({ cot, type }) => cot !== 11 && type !== 21);
    expect(sent).toEqual(own.map(asduOf));
  });
});

it.skipIf(lacks('tshark', 'text2pcap'))('tshark dissects a session with the simulator without complaint', async () => {
  const relay = new Relay();
  const frames = [];
  const server = await serveTcp((send, line) => {
    const receive = relay.station.responder((bytes) => frames.push(['O', bytes]) && send(bytes), line);
    return (bytes) => frames.push(['I', bytes]) && receive(bytes);
  });
  onTestFinished(() => relay.stop());
  onTestFinished(server.stop);
  const timed = KINDS.map((type) => ({
    name: type,
    type,
    address: '9',
    time: true,
    value: { single: 'on', double: 'off', step: 'higher' }[type] ?? '0',
  }));
  const yard = await startGateway({
    links: [{ id: 'rtu', kind: 'tcp-client', host: '127.0.0.1', port: server.port }],
    models: [{ ...relayModel, clockSync: 'connect', commands: [...relayModel.commands, ...timed] }],
    devices: [{ id: 'tie', model: 'relay', link: 'rtu', timeout: '20s' }],
  });
  await expect.poll(() => yard.good('tie')).toHaveProperty('imported');
  for (const name of ['open', 'close', ...KINDS]) await yard.command('tie', name);
  await yard.command('tie', 'setPickup', { args: { value: 912.5 } });
  await yard.stop();

  const [text, capture] = ['frames.txt', 'frames.pcapng'].map((name) => join(scratchFolder(), name));
  writeFileSync(
    text,
    frames.map(([side, bytes]) => `${side}\n000000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`).join(''),
  );
  execFileSync('text2pcap', ['-q', '-D', '-T', '50000,2404', text, capture], { stdio: 'pipe' });
  const fields = [
    'frame.protocols',
    '_ws.expert.message',
    '_ws.malformed',
    'iec60870_asdu.typeid',
    'iec60870_asdu.float',
    '_ws.col.Info',
  ];
  const lines = execFileSync(
    'tshark',
    ['-n', '-r', capture, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])],
    { encoding: 'utf8', stdio: 'pipe' },
  )
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
  expect(lines).toHaveLength(frames.length);
  expect(
    lines.filter(
      ([protocols, expert, malformed, , , info]) =>
        !protocols.includes('iec60870_104') || expert || malformed || /ERR/.test(info),
    ),
  ).toEqual([]);
  expect(lines.flatMap((line) => line[3].split(',').map(Number))).toEqual(
    expect.arrayContaining([1, 3, 13, 15, 31, 36, 46, 50, 58, 59, 60, 61, 62, 63, 100, 101, 103]),
  );
  expect(lines.find((line) => line[3] === '50')[4]).toBe('912.5');
});
