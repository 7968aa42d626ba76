import { describe, expect, it } from 'vitest';
import { CHECKSUMS, crc } from '../../../../core/wire/protocols/frames/checksums.ts';
import { sharedRows } from '../../../support/shared.ts';
import { bytes } from '../../framing/support.ts';
import { model } from './support.ts';

/** Of "123456789". The CRCs are the check values of Greg Cook's CRC RevEng catalogue. */
const CHECKS = {
  sum8: 0xdd,
  'sum8-inverted': 0x22,
  'sum8-negated': 0x23,
  sum16: 0x01dd,
  'sum16-inverted': 0xfe22,
  'sum16-negated': 0xfe23,
  xor8: 0x31,
  'modbus-ascii': 0x100 - ((0x12 + 0x34 + 0x56 + 0x78) & 255),
  hj212: 0x2f80,
  'crc8-smbus': 0xf4,
  'crc8-maxim': 0xa1,
  'crc16-modbus': 0x4b37,
  'crc16-arc': 0xbb3d,
  'crc16-usb': 0xb4c8,
  'crc16-maxim': 0x44c2,
  'crc16-umts': 0xfee8,
  'crc16-ccitt-false': 0x29b1,
  'crc16-aug-ccitt': 0xe5cc,
  'crc16-xmodem': 0x31c3,
  'crc16-kermit': 0x2189,
  'crc16-x25': 0x906e,
  'crc16-mcrf4xx': 0x6f91,
  'crc16-genibus': 0xd64e,
  'crc16-dnp': 0xea82,
  'crc16-en13757': 0xc2b7,
  crc32: 0xcbf43926,
  'crc32-bzip2': 0xfc891918,
  'crc32-mpeg2': 0x0376e6e7,
  crc32c: 0xe3069283,
};

const check = (checksum) => checksum.of(Buffer.from('..123456789..'), 2, 11);

describe('checksums', () => {
  it.each(Object.keys(CHECKSUMS))('%s gives its check value', (name) => {
    expect(check(CHECKSUMS[name]())).toBe(CHECKS[name]);
  });

  it('a CRC can be given by its parameters', () => {
    expect(check(crc({ width: 16, poly: 0x1021, init: 0xc6c6, reflect: true, xorOut: 0 }))).toBe(0xbf05);
    expect(check(crc({ width: 24, poly: 0x864cfb, init: 0xb704ce, reflect: false, xorOut: 0 }))).toBe(0x21cf02);
  });

  const rtu = (order) =>
    model(`{framing: datagram, reports: [{name: any, fields: [{skip: rest}]}],
      trailer: [{name: crc, checksum: crc, crc: {width: 16, poly: 0x8005, init: 0xffff, reflect: true}, order: ${order}}]}`);

  it('a CRC in the wrong byte order is named as such', () => {
    expect(() => rtu('big').decode(bytes('010300000001 840a'))).toThrow(
      'crc is 840a, but the frame gives 0a84; its bytes are swapped',
    );
  });

  const recorded = sharedRows('wire/modbus.jsonl').filter((row) => row.transport === 'rtu');
  it.skipIf(!recorded.length)('the RTU frames of shared/wire/modbus.jsonl pass', () => {
    for (const { request } of recorded) expect(rtu('little').decode(bytes(request)).type).toBe('any');
  });
});
