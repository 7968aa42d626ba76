import { describe, expect, it } from 'vitest';
import { zoneOf } from '../../../../core/base/zones.ts';
import { decodeApdu, encodeApdu } from '../../../../core/wire/protocols/iec104/apci.ts';
import { decodeAsdu, encodeAsdu } from '../../../../core/wire/protocols/iec104/asdu.ts';
import { DeviceClock, readTime } from '../../../../core/wire/protocols/iec104/time.ts';
import { COUNTER, OBJECT_TYPES, QUALITY, SELECT, TRANSIENT } from '../../../../core/wire/protocols/iec104/types.ts';
import { sharedRows } from '../../../support/shared.ts';

const recordings = sharedRows('wire/iec104.jsonl');

/** An object in the words of the recordings. */
function asRecorded(type, { address, value, flags, time }) {
  const { role, kind, name } = OBJECT_TYPES.get(type);
  const shown =
    { single: value === 1, normalized: value / 32768 }[kind] ?? (Number.isFinite(value) ? value : `${value}`);
  const bit = (mask) => (flags & mask) !== 0;
  return {
    ...{ ioa: address, value: shown, raw: value, coi: value, qoi: value, qcc: value, counter: value },
    quality: Object.keys(QUALITY).filter((key) => bit(QUALITY[key])),
    ...{
      transient: bit(TRANSIENT),
      seq: flags & 31,
      carry: bit(COUNTER.CY),
      adjusted: bit(COUNTER.CA),
      invalid: bit(COUNTER.IV),
    },
    ...(role === 'command' && {
      select: bit(SELECT),
      [name.startsWith('C_SE') ? 'ql' : 'qu']: name.startsWith('C_SE') ? flags & 127 : (flags >> 2) & 31,
    }),
    time: time && {
      clock: new Date(time.wall).toISOString().slice(0, -1),
      dow: time.weekday,
      su: time.summer,
      iv: time.invalid,
    },
  };
}

describe.skipIf(recordings.length === 0)('the recordings in ../shared', () => {
  it.each(recordings.map(({ name, frames }) => [name, frames]))(
    '%s is read as lib60870 reads it, and written back',
    (_, frames) => {
      for (const { hex, format, ns, nr, function: control, type, sq, cot, negative, test, oa, ca, objects } of frames) {
        const apdu = decodeApdu(Buffer.from(hex, 'hex'));
        expect([apdu.format, apdu.sent, apdu.received, apdu.function]).toEqual([format, ns, nr, control]);
        expect(encodeApdu(apdu).toString('hex')).toBe(hex);
        if (format !== 'I') continue;
        const asdu = decodeAsdu(apdu.asdu);
        expect(asdu).toMatchObject({
          type,
          sequence: sq,
          cause: cot,
          negative,
          test,
          originator: oa,
          commonAddress: ca,
        });
        expect(asdu.objects.map((object) => asRecorded(type, object))).toMatchObject(objects);
        expect(encodeAsdu(asdu)).toEqual(apdu.asdu);
      }
    },
  );
});

it('takes no object from an ASDU that is cut or has bytes to spare', () => {
  const whole = encodeAsdu({ type: 11, cause: 3, commonAddress: 1, objects: [{ address: 1, value: -5, flags: 0 }] });
  expect(whole.toString('hex')).toBe('0b0103000100010000fbff00');
  for (const bytes of [whole.subarray(0, -1), whole.subarray(0, 4), Buffer.concat([whole, Buffer.of(0)])])
    expect(() => decodeAsdu(bytes)).toThrow(/ASDU/);
});

describe("a device's clock", () => {
  const berlin = new DeviceClock(zoneOf('Europe/Berlin'));

  it.each(['2026-10-25T00:30:00.250Z', '2026-10-25T01:30:00.250Z', '2026-03-29T01:00:00Z', '2026-07-01T12:00:00Z'])(
    'gives %s back, also in the hour that comes twice',
    (text) => {
      const at = Date.parse(text) * 1000;
      expect(berlin.instantOf(berlin.timeOf(at))).toBe(at);
    },
  );

  it('is read in its zone', () => {
    const time = readTime(Buffer.from('5fea3b171d0218', 'hex'), 0);
    expect(new DeviceClock(zoneOf('Asia/Shanghai')).instantOf(time)).toBe(
      Date.parse('2024-02-29T15:59:59.999Z') * 1000,
    );
  });

  it.each(['5feabb171d0218', '5fea3b171e0218', '60ea3b171d0218', '00000000000000'])('gives no time for %s', (hex) => {
    expect(berlin.instantOf(readTime(Buffer.from(hex, 'hex'), 0))).toBeUndefined();
  });
});
