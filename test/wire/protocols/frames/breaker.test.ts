import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { breakerModel } from '../../../../core/wire/protocols/frames/breaker.ts';
import { breakerFrame, breakerReport, breakerStatus, compile, replyTo, valuesOf } from './support.ts';

const codec = compile(breakerModel);
const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);

describe('the breaker', () => {
  it('is the model that docs/frames.md shows', () => {
    const [, shown] = /```yaml\n(.*?)```/s.exec(
      readFileSync(new URL('../../../../docs/frames.md', import.meta.url), 'utf8'),
    );
    const bare = JSON.stringify(breakerModel, (key, value) => (key === 'description' ? undefined : value));
    expect(parse(shown)).toEqual(JSON.parse(bare));
  });

  it('reports five values in hundredths', () => {
    const message = codec.decode(breakerReport(1001, 7));
    expect([message.kind, message.type, message.device, message.id]).toEqual(['report', 'report', '1001', '7']);
    expect(valuesOf(codec, message)).toEqual({
      voltage: 230.12,
      current: 15.5,
      activePower: 3388,
      reactivePower: -1113,
      powerFactor: -0.95,
    });
  });

  it('keeps every 64-bit serial and message id exact, there and back', () => {
    const near = fc.bigInt(2n ** 53n - 3n, 2n ** 53n + 3n);
    const exact = fc.property(
      fc.oneof(int64, near, fc.bigInt(0n, 2n ** 40n)),
      int64,
      fc.boolean(),
      (serial, id, ok) => {
        const frame = breakerReport(serial, id);
        const message = codec.decode(frame);
        expect([message.device, message.id]).toEqual([`${serial}`, `${id}`]);
        expect(replyTo(codec, frame, { ok })).toEqual(breakerFrame(serial, id, 1, breakerStatus(ok ? 8 : -1)));
        expect(codec.command('switch', {}, { device: `${serial}`, sequence: 5 }).bytes).toEqual(
          breakerFrame(serial, 5, 2),
        );
      },
    );
    fc.assert(exact, { seed: 1, numRuns: 300 });
  });

  it('answers a report after later frames have been decoded', () => {
    const frame = breakerReport(1, 10);
    const message = codec.decode(frame);
    codec.decode(breakerReport(2, 20));
    expect(message.id).toBe('10');
    expect(codec.reply(message, { ok: true }, frame)).toEqual(breakerFrame(1, 10, 1, breakerStatus(8)));
  });

  it('lets a handler set the status, but never acknowledge what was not stored', () => {
    const frame = breakerReport(1, 10);
    expect(replyTo(codec, frame, { ok: true, fields: { status: 9 } })).toEqual(
      breakerFrame(1, 10, 1, breakerStatus(9)),
    );
    expect(replyTo(codec, frame, { ok: false, fields: { status: 8 } })).toEqual(
      breakerFrame(1, 10, 1, breakerStatus(-1)),
    );
    expect(() => replyTo(codec, frame, { ok: true, fields: { stauts: 9 } })).toThrow('no field "stauts"');
  });

  it('confirms a switch with status 8 or with no body, and refuses it with any other status', () => {
    expect(codec.commands).toMatchObject([{ name: 'switch', toggles: true, arguments: [] }]);
    const { id } = codec.command('switch', {}, { device: '1001', sequence: 1_797_000_000_000_001 });
    const outcome = (body) => {
      const reply = codec.decode(breakerFrame(1001, 1_797_000_000_000_001, 2, body));
      expect([reply.kind, reply.type, reply.device, reply.id]).toEqual(['reply', 'switch', '1001', id]);
      return reply.refusal;
    };
    expect(outcome(breakerStatus(8))).toBeUndefined();
    expect(outcome(undefined)).toBeUndefined();
    expect(outcome(breakerStatus(-1))).toBe('the device answered status -1');
    expect(() => outcome(Buffer.of(8))).toThrow('before the end of status');
  });

  it.each(['0042', '0x2a', 'north', '9223372036854775808', ' 42'])(
    'sends nothing to a device called "%s"',
    (device) => {
      expect(() => codec.command('switch', {}, { device, sequence: 1 })).toThrow(/^serial: /);
    },
  );

  it('says why a frame is not one of its own', () => {
    expect(() => codec.decode(breakerFrame(1, 1, 9))).toThrow('no message of type 9 is defined');
    expect(() => codec.decode(breakerFrame(1, 1, 1, Buffer.alloc(17)))).toThrow('before the end of powerFactor');
    expect(() => codec.decode(breakerFrame(1, 1, 1, Buffer.alloc(20)))).toThrow('2 bytes follow the last field');
    expect(() => codec.decode(Buffer.alloc(4))).toThrow('before the end of serial');
  });

  it('describes frames in both directions, with byte ranges', () => {
    const rows = ({ fields }) => fields.map(({ name, value, start, end }) => `${start}-${end} ${name} ${value}`);
    const report = codec.describe(breakerReport(1001, 7), 'in');
    expect(report.summary).toBe('report from 1001');
    expect(rows(report)).toEqual([
      '0-4 length 35',
      '4-12 serial 1001',
      '12-20 messageId 7',
      '20-21 type 1',
      '21-25 voltage 230.12 V',
      '25-29 current 15.5 A',
      '29-33 activePower 3388 W',
      '33-37 reactivePower -1113 var',
      '37-39 powerFactor -0.95',
    ]);
    const reply = codec.describe(breakerFrame(1001, 7, 1, breakerStatus(-1)), 'out');
    expect([reply.summary, rows(reply).at(-1)]).toEqual(['reply to report to 1001: failed', '21-25 status -1']);
    expect(codec.describe(breakerFrame(1001, 8, 2), 'out').summary).toBe('switch to 1001');
  });
});
