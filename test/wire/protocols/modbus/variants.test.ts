import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ModbusDevice } from '../../../../core/simulators/modbus/device.ts';
import { serveTcp } from '../../../../core/simulators/serve.ts';
import { withCrc } from '../../../../core/wire/protocols/modbus/crc.ts';
import { modbusAscii } from '../../../../core/wire/protocols/modbus/index.ts';
import { driverBench, fromHex, inPieces } from '../../../support/driver-bench.ts';
import { startGateway } from '../../../support/gateway.ts';
import { serialPortTo } from '../../../support/pymodbus.ts';
import { lacks } from '../../../support/tools.ts';
import { ASCII, modbusBench, RTU, TCP } from './bench.ts';

describe('ASCII', () => {
  test('a reply is found among noise, in either letter case, wherever the cuts fall', async () => {
    const noise = fc.string({ unit: fc.constantFrom(...':0A1\r\n\0x'), maxLength: 12 });
    const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(noise, fc.boolean(), cuts, async (before, small, sizes) => {
      const change = (reply) => inPieces(Buffer.from(before + (small ? String(reply).toLowerCase() : reply)), sizes);
      const bench = modbusBench(ASCII, { settings: { station: 0xab }, change });
      bench.hr[0x6b] = 0xbeef;
      expect(await bench.read(['hr:107', 'uint16'])).toEqual([0xbeef]);
      expect(String(bench.asked[0])).toBe(':AB03006B0001E6\r\n');
    });
    await fc.assert(property, { seed: 3, numRuns: 200 });
  });

  test('a reply with a changed digit is dropped for its LRC', async () => {
    const bench = modbusBench(ASCII, { change: (reply) => [Buffer.from(String(reply).replace('020000', '020001'))] });
    await expect(bench.read(['hr:0', 'uint16'])).rejects.toThrow('timed out');
    expect(bench.discarded[0].reason).toMatch(/^wrong LRC/);
  });

  test('the trace marks the characters of each field', () => {
    const frame = Buffer.from(':1103006B00037E\r\n');
    const { summary, fields } = modbusAscii.describe(frame, 'out');
    expect(summary).toBe('station 17: read holding registers hr:107, count 3');
    expect(fields.map(({ start, end }) => frame.toString('latin1', start, end))).toEqual([
      '11',
      '03',
      '006B',
      '0003',
      '7E',
    ]);
  });
});

describe('Enron', () => {
  /** Answers the requests that it knows, byte for byte. */
  const flowComputer = (script) =>
    driverBench(
      RTU.protocol,
      (send) => (request) => send(withCrc(fromHex(script[request.toString('hex', 0, request.length - 2)]))),
      { enron: true },
    );

  test('neighbouring addresses hold whole floats, apart from the 16-bit registers', async () => {
    const bench = flowComputer({
      '01031b590003': '01030c4366199a00000000c0200000',
      '01030bb90003': '010306000700010002',
    });
    const values = await bench.read(
      ['hr:7001', 'float32'],
      ['hr:7003', 'float32'],
      ['hr:3001', 'int16'],
      ['hr:3002', 'uint32'],
    );
    expect(values).toEqual([230.1, -2.5, 7, 0x10002]);
  });

  test('a write covers one register', async () => {
    const bench = flowComputer({ '01101389000104fffffffe': '011013890001' });
    await bench.write(['hr:5001', 'int32'], -2);
    expect(bench.acted).toHaveLength(1);
  });

  test('a read holds 62, and half a register is refused', async () => {
    const { client, target, station } = flowComputer({});
    const floats = Array.from({ length: 70 }, (_, at) => target([`hr:${7001 + at}`, 'float32']));
    expect((await client.plan(floats, station)).map(({ length }) => length)).toEqual([62, 8]);
    expect(() => target(['hr:5001', 'uint16'])).toThrow(/four-byte register/);
  });

  test('a device with ordinary registers gives no value', async () => {
    await expect(modbusBench(TCP, { settings: { enron: true } }).read(['hr:7001', 'float32'])).rejects.toThrow(
      /asked for 4 bytes/,
    );
  });
});

test('a refusal names its function', async () => {
  await expect(modbusBench(RTU).read(['ir:20000', 'uint16'])).rejects.toThrow(
    /exception 2, .* function 4 \(read input registers\)/,
  );
});

describe('timing', () => {
  const floats = Array.from({ length: 62 }, (_, at) => ({ name: `f${at}`, address: `hr:${2 * at}`, type: 'float32' }));

  /** `around` stands between each connection and a meter whose last float is 230.1. */
  async function meterBehind(around, { kind = 'tcp-client', ...link }) {
    const meter = new ModbusDevice();
    meter.setRegisters('hr', 122, fromHex('4366199a'));
    const server = await serveTcp((send) => around(send, RTU.respond(new Map([[1, meter]]))), {});
    onTestFinished(() => server.stop());
    const port = kind === 'serial' ? await serialPortTo(server.port) : undefined;
    onTestFinished(() => port?.stop());
    return startGateway({
      version: 1,
      links: [
        { id: 'line', kind, ...link, ...(port ? { path: port.path } : { host: '127.0.0.1', port: server.port }) },
      ],
      models: [
        { id: 'meter', protocol: 'modbus-rtu', points: [...floats, { name: 'far', address: 'ir:0', type: 'uint16' }] },
      ],
      devices: [{ id: 'm1', model: 'meter', link: 'line' }],
    });
  }

  test.for(['tcp-client', 'serial'])(
    'a 2,400-baud meter with 62 floats is read on a %s link, with its silences',
    async (kind, { skip }) => {
      skip(kind === 'serial' && lacks('socat'));
      const character = 10_000 / 2400;
      let repliedAt = -Infinity;
      let crowded = 0;
      const gateway = await meterBehind(
        (send, responder) => {
          const receive = responder((reply) => {
            setTimeout(
              () => {
                repliedAt = performance.now();
                send(reply);
              },
              (8 + reply.length) * character,
            );
          });
          return (chunk) => (performance.now() - repliedAt < 3.5 * character ? crowded++ : receive(chunk));
        },
        { kind, baud: 2400 },
      );
      await expect.poll(() => gateway.good('m1')).toMatchObject({ f61: 230.1, far: 0 });
      expect(crowded).toBe(0);
    },
  );

  test('an inverter that goes deaf when asked too soon is read after connectDelay', async () => {
    const startedAt = performance.now();
    let deaf: boolean | undefined;
    const gateway = await meterBehind(
      (send, responder) => {
        const receive = responder(send);
        return (chunk) => {
          deaf ??= performance.now() - startedAt < 1500;
          if (!deaf) receive(chunk);
        };
      },
      { connectDelay: '1500ms' },
    );
    await expect.poll(() => gateway.good('m1')).toMatchObject({ f61: 230.1 });
  });
});
