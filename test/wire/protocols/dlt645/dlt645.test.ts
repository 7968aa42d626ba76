import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../../../core/app/catalog.ts';
import { BadValue } from '../../../../core/base/values/point.ts';
import { meterLine } from '../../../../core/simulators/dlt645/line.ts';
import { Meter } from '../../../../core/simulators/dlt645/meter.ts';
import { compileSite } from '../../../../core/site/compile.ts';
import { exactFiller } from '../../../../core/wire/framing/framer.ts';
import { decodeValue, encodeValue, parseFormat } from '../../../../core/wire/protocols/dlt645/formats.ts';
import { dlt645 } from '../../../../core/wire/protocols/dlt645/index.ts';
import { driverBench, fromHex, inPieces, tampered } from '../../../support/driver-bench.ts';

const station = '123456789012';
const numbers = (...addresses) => addresses.map((address) => [address, 'float64']);
const meter = () => new Meter(station).set('02010100', 220.5).set('02010200', 221.5).set('02800002', 50.01);

describe('formats', () => {
  it.each([
    ['XXX.XXX', true, -799.999, '9999f9'],
    ['XXXXXX.XX', false, 999999.99, '99999999'],
    ['XXX', false, 220, '2002'],
    ['HHHH', false, 0x150, '5001'],
    ['YYMMDDWW', false, '2025-07-13', '00130725'],
    ['NNNNNNNNNNNN', false, '000000000161', '610100000000'],
  ])('%s carries %s %s', (pattern, signed, value, hex) => {
    const format = parseFormat(pattern, signed);
    expect([encodeValue(format, value).toString('hex'), decodeValue(format, fromHex(hex))]).toEqual([hex, value]);
  });

  it.each([
    ['XX.XX', false, 1.234],
    ['XX.XX', false, -1],
    ['XX.XX', false, 100],
    ['XX.XX', true, 80],
    ['hhmmss', false, '24:00:00'],
    ['YYMMDDWW', false, '2025-02-30'],
  ])('%s (signed: %s) is not made to carry %s', (pattern, signed, value) => {
    expect(() => encodeValue(parseFormat(pattern, signed), value)).toThrow('does not fit');
  });

  it.each([
    ['XXX.X', 'ffff', 'does not have'],
    ['XXX.X', '0a22', 'does not fit'],
    ['YYMMDDhhmm', '0000000000', 'no time yet'],
  ])('%s has no value for %s', (pattern, hex, reason) => {
    expect(decodeValue(parseFormat(pattern), fromHex(hex)).reason).toContain(reason);
  });
});

describe('replies', () => {
  it('that are cut anywhere give no value, and hold up no reply behind them', async () => {
    for (let length = 1; length < 22; length++) {
      const cut = (more) =>
        tampered(meterLine([meter()]), (reply) => [reply.subarray(0, length), ...(more ? [reply] : [])]);
      await expect(driverBench(dlt645, cut(false), { station }).read(...numbers('02010100'))).rejects.toThrow('timed');
      expect(await driverBench(dlt645, cut(true), { station }).read(...numbers('02010100'))).toEqual([220.5]);
    }
  });

  it.each(['repeat', 'foreign', 'echo'])('stay right under the fault %s', async (lineFault) => {
    const bench = driverBench(dlt645, meterLine([meter()], { lineFault }), { station });
    expect(await bench.read(...numbers('02010100', '02800002', '02010200'))).toEqual([220.5, 50.01, 221.5]);
    expect([bench.asked.length, bench.dropped.length]).toEqual([2, 2]);
  });

  it.each([
    ['2007', (tariff) => `00010${tariff}00`],
    ['1997', (tariff) => `901${tariff}`],
  ])('of %s that repeat a follow-up shift no value', async (version, identifier) => {
    const own = Object.assign(new Meter(station, version), { frameSize: 4 });
    for (const tariff of [0, 1, 2, 3]) own.set(identifier(tariff), 10 + tariff);
    let before = Buffer.alloc(0);
    const repeating = tampered(meterLine([own]), (reply) => {
      const chunks = [before, reply];
      before = reply;
      return chunks;
    });
    const bench = driverBench(dlt645, repeating, { station, version });
    expect(await bench.read(...numbers(...[0, 1, 2, 3].map(identifier)))).toEqual([10, 11, 12, 13]);
  });

  it('of another length than the format are not read', async () => {
    const own = meter();
    own.data.set('02020100', fromHex('0023510000'));
    const [value] = await driverBench(dlt645, meterLine([own]), { station }).read(...numbers('02020100'));
    expect(value).toEqual(new BadValue('the meter sent 5 bytes where the format needs 3'));
  });

  it("keep their wake-up bytes apart from a DTU's heartbeat FE", async () => {
    const slow = tampered(meterLine([meter()]), (reply) => inPieces(reply, [1]));
    const bench = driverBench(dlt645, slow, { station }, [exactFiller('heartbeat', Buffer.of(0xfe))]);
    expect(await bench.read(...numbers('02010100'))).toEqual([220.5]);
    expect(bench.heartbeats).toHaveLength(0);
    bench.push(Buffer.of(0xfe));
    expect(bench.heartbeats).toHaveLength(1);
  });
});

describe('the site file', () => {
  const compile = (point, device = { station }, model = {}) =>
    compileSite(
      {
        version: 1,
        links: [{ id: 'line', kind: 'serial', path: '/dev/absent' }],
        models: [{ id: 'utility', protocol: 'dlt645', ...model, points: [{ name: 'one', ...point }] }],
        devices: [{ id: 'u1', model: 'utility', link: 'line', ...device }],
      },
      catalogOf(),
    );
  const pointOf = (point) => compile(point).models.get('utility').points[0];

  it("takes a point's kind, unit, decimals and label from its identifier", () => {
    expect(pointOf({ address: '02020300' })).toMatchObject({ unit: 'A', decimals: 3, label: 'current, phase C' });
    expect(pointOf({ address: '02020300', label: 'Ic' }).label).toBe('Ic');
    expect(pointOf({ address: '04000503.4' }).kind).toBe('boolean');
    expect(pointOf({ address: '00900200', format: 'XXXXXX.XX' })).toMatchObject({ kind: 'number', decimals: 2 });
  });

  it.each([
    [{ address: '00900200' }, undefined, 'give the point a format'],
    [{ address: 'B611' }, undefined, 'not an identifier of DL/T 645-2007'],
    [{ address: '02010100', format: 'float' }, undefined, 'is not a format'],
    [{ address: '02010100', type: 'uint16' }, undefined, 'leave out the type'],
    [{ address: '02010100.1' }, undefined, 'no such bit'],
    [{ address: '0201FF00', writable: true }, undefined, 'cannot be written'],
    [{ address: '02010100' }, {}, 'whole address'],
    [{ address: '02010100' }, { station: 'aaaaaaaa9012' }, 'whole address'],
    [{ address: '02010100' }, { station: '999999999999' }, 'broadcast'],
    [{ address: '02010100' }, { station, passwordEnv: '123456' }, 'not the secret itself'],
  ])('refuses %j on %j', (point, device, words) => expect(() => compile(point, device)).toThrow(words));
});
