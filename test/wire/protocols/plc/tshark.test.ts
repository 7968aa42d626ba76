import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { cip } from '../../../../core/wire/protocols/cip/index.ts';
import { finsTcp, finsUdp } from '../../../../core/wire/protocols/fins/index.ts';
import { scratchFolder } from '../../../support/gateway.ts';
import { lacks } from '../../../support/tools.ts';
import { logixTags } from '../cip/logix.ts';
import { bench, peerOf } from './bench.ts';

/** For each frame: its protocols, tshark's complaints, and the fields asked for. */
function dissect(exchanges, transportFlag, port, fields) {
  const [text, capture] = ['frames.txt', 'frames.pcapng'].map((name) => join(scratchFolder(), name));
  const dump = (direction, frame) => `${direction}\n000000 ${frame.toString('hex').replace(/../g, '$& ')}\n`;
  writeFileSync(text, exchanges.map(({ request, reply }) => dump('I', request) + dump('O', reply)).join(''));
  execFileSync('text2pcap', ['-q', '-D', transportFlag, `50000,${port}`, text, capture], { stdio: 'pipe' });
  const columns = ['frame.protocols', '_ws.expert.message', '_ws.malformed', ...fields].flatMap((field) => [
    '-e',
    field,
  ]);
  const output = execFileSync('tshark', ['-n', '-r', capture, '-T', 'fields', ...columns], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return output
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'))
    .map(([protocols, expert, malformed, ...values]) => ({
      protocols,
      complaint: expert + malformed,
      values: values.join(' ').trim(),
    }));
}

function expectClean(frames, exchanges, protocol) {
  expect(frames).toHaveLength(exchanges.length * 2);
  expect(frames.filter(({ protocols, complaint }) => complaint !== '' || !protocols.includes(protocol))).toEqual([]);
}

describe.skipIf(lacks('tshark', 'text2pcap'))('tshark dissects without complaint', () => {
  test.each([
    ['TCP', finsTcp, 'tcp', '-T', 'stream'],
    ['UDP', finsUdp, 'udp', '-u', 'messages'],
  ])('FINS over %s', async (_name, protocol, transport, flag, carrier) => {
    const plc = bench(protocol, peerOf(new FinsPlc()[transport]), { carrier });
    await plc.read(['D100', 'float32'], ['CIO1.05', 'bool'], ['C5', 'uint16'], ['E0_7', 'int16']);
    await plc.write(['W10', 'int32'], -5);
    await plc.write(['H20.15', 'bool'], true);
    await plc.read(['H600', 'int16']).catch(() => {});
    const fields = [
      'command',
      'memory.area.read',
      'memory.address',
      'memory.address.bits',
      'memory.numitems',
      'response.code',
    ];
    const frames = dissect(
      plc.exchanges,
      flag,
      9600,
      fields.map((field) => `omron.${field}`),
    );
    expectClean(frames, plc.exchanges, 'omron');
    expect(frames.map(({ values }) => values.replace(/ +/g, ' '))).toEqual(
      expect.arrayContaining([
        '0x0101 0x82 0x0064 0x00 2',
        '0x0101 0x30 0x0001 0x05 1',
        '0x0101 0x89 0x8005 0x00 1',
        '0x0102 0x32 0x0014 0x0f 1',
        '0x0101 0x1103',
      ]),
    );
  });

  test.each([false, true])('CIP, connected: %s', async (connected) => {
    const peer = peerOf(cipResponder(logixTags()));
    const line = { down: false };
    const plc = bench(cip, (request) => (line.down ? [] : peer(request)), { connected });
    await plc.read(['Arr[300]', 'int32'], ['Program:Main.Motor', 'int16'], ['Nope', 'bool'], ['Grid[1,2]', 'int16']);
    await plc.write(['Run', 'bool'], true);
    await plc.write(['Flags[75]', 'bool'], true);
    await plc.write(['Tanks[1].Label', 'string'], 'North');
    line.down = true;
    await plc.browse().catch(() => (line.down = false));
    await plc.browse();
    const frames = dissect(plc.exchanges, '-T', 44818, ['cip.symbol']);
    expectClean(frames, plc.exchanges, 'enip');
    expect(frames.slice(2).filter(({ protocols }) => !protocols.includes('cip'))).toEqual([]);
    expect(frames.map(({ values }) => values)).toEqual(
      expect.arrayContaining(['Arr,Program:Main,Motor,Nope,Grid', 'Tanks,Label']),
    );
  });
});
