import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatTime } from '../../../../core/base/time.ts';
import { BadValue } from '../../../../core/base/values/point.ts';
import { MalformedFrame } from '../../../../core/wire/protocols/protocol.ts';
import { byteByByte, bytes, cutAt, watch } from '../../framing/support.ts';
import { example, loggerFrame, meterFrame, replyTo, sentence, valuesOf } from './support.ts';

const ADDRESS = '000012345678';
const reading = (volume = '67452301') => meterFrame(ADDRESS, 0x81, `${volume} d700 05`);
const line = (content) => Buffer.from(sentence(content));
const backlog = loggerFrame('0a0b0c0d 01 b4 02  240301080000 00d7 ffce  240301081500 00d8 ffcf  2a');

describe('the counter, in 28 fixed bytes', () => {
  const codec = example('counter');

  it('keeps a count beyond 2^53 exact, and sends no reply', () => {
    const frame = bytes('0100000000002000 0900000000000000 01000000 ffffffffffffff7f');
    const message = codec.decode(frame);
    expect([message.device, message.id, message.values]).toEqual(['9007199254740993', '9', [2n ** 63n - 1n]]);
    expect(replyTo(codec, frame)).toBeUndefined();
  });

  it('stores nothing for a heartbeat', () => {
    const message = codec.decode(bytes('0500000000000000 0900000000000000 00000000 0000000000000000'));
    expect([message.kind, message.device, message.values]).toEqual(['heartbeat', '5', undefined]);
  });
});

describe('the water meter, with markers, BCD and a sum', () => {
  const codec = example('water-meter');

  it('reads BCD and bits, and keeps the zeros of its address', () => {
    const message = codec.decode(reading());
    expect(message.device).toBe(ADDRESS);
    expect(valuesOf(codec, message)).toEqual({ volume: 12345.67, temperature: 21.5, valve: 1, batteryLow: true });
    expect(codec.points[2]).toMatchObject({ name: 'valve', labels: { 1: 'closed' } });
    expect(codec.describe(reading(), 'in').fields).toContainEqual({
      name: 'valve',
      value: '1 (closed)',
      start: 15,
      end: 16,
    });
  });

  it('spoils only the points that are unreadable', () => {
    const values = valuesOf(codec, codec.decode(meterFrame(ADDRESS, 0x81, 'ffffffff ff7f 00')));
    expect(values).toEqual({
      volume: expect.any(BadValue),
      temperature: expect.any(BadValue),
      valve: 0,
      batteryLow: false,
    });
  });

  it('answers each meter with its own address and sum', () => {
    for (const address of [ADDRESS, '999999999999']) {
      const frame = meterFrame(address, 0x81, '67452301 d700 05');
      expect(replyTo(codec, frame)).toEqual(meterFrame(address, 0x01, '00'));
      expect(replyTo(codec, frame, { ok: false })).toEqual(meterFrame(address, 0x01, 'ff'));
    }
  });

  it('sends a command that is matched in order, and tells a refusal from a reply', () => {
    const to = { device: ADDRESS, sequence: 1 };
    expect(codec.command('setValve', { position: 0 }, to)).toEqual({
      bytes: meterFrame(ADDRESS, 4, '00'),
      id: undefined,
    });
    expect(() => codec.command('setValve', { position: 2 }, to)).toThrow('position: 2 is above 1');
    expect(() => codec.command('setValve', { position: 1 }, { ...to, device: '12345678' })).toThrow(
      `would be "${ADDRESS}"`,
    );
    expect(codec.decode(meterFrame(ADDRESS, 0x84))).toMatchObject({ kind: 'reply', refusal: undefined });
    expect(codec.decode(meterFrame(ADDRESS, 0xc4, '01')).refusal).toBe('the device answered error 1 (battery too low)');
    expect(codec.decode(meterFrame(ADDRESS, 0xc4, '00')).refusal).toBe('the device refused it');
  });

  it('describes a frame with a wrong sum, field by field', () => {
    const frame = reading();
    frame[9] = 0x68;
    const { summary, fields } = codec.describe(frame, 'in');
    expect(summary).toMatch(/^reading from 000012345678: sum is \w\w, but the frame gives \w\w$/);
    expect(fields.map(({ name }) => name).join(' ')).toBe(
      'start address control length volume temperature valve batteryLow sum end',
    );
  });

  it('finds every frame again after noise that holds markers, plausible lengths and torn frames', () => {
    const noise = fc.oneof(
      fc.uint8Array({ maxLength: 30 }).map((all) => Buffer.from(all)),
      fc.nat(110).map((length) => Buffer.from([0x68, 0, 0, 0, 0, 0, 0, 0x81, length])),
      fc.nat(16).map((length) => reading('11111111').subarray(0, length)),
      fc.constant(bytes('6868686816')),
    );
    const found = fc.property(fc.array(noise, { maxLength: 8 }), fc.array(fc.nat()), (noises, cuts) => {
      const frames = noises.map((_, index) => reading(`0${index}681668`));
      const stream = Buffer.concat(noises.flatMap((each, index) => [each, frames[index]]));
      const seen = watch(codec.framing('stream'));
      for (const chunk of cutAt(stream, cuts)) seen.framer.push(chunk);
      seen.framer.tick(Infinity);
      expect(seen.events.filter((event) => event !== '!')).toEqual(frames.map((frame) => frame.toString('hex')));
      expect(seen.dropped).toBe(Buffer.concat(noises).length);
    });
    fc.assert(found, { seed: 3, numRuns: 500 });
  });

  it('waits for a slow frame however long it pauses', () => {
    const { framer, events } = watch(codec.framing('stream'));
    for (const [index, chunk] of byteByByte(reading('68686868')).entries()) framer.push(chunk, index * 60_000);
    expect(events).toEqual([reading('68686868').toString('hex')]);
  });
});

describe('the weather station, in text', () => {
  const codec = example('weather');
  const to = { device: 'roof-1', sequence: 65_537 };

  it('reads a sentence and answers it with a line', () => {
    const frame = Buffer.from('$WX,roof-1,17,21.5,48,NE*32');
    const message = codec.decode(frame);
    expect([message.device, message.id]).toEqual(['roof-1', '17']);
    expect(valuesOf(codec, message)).toEqual({ temperature: 21.5, humidity: 48, wind: 'NE' });
    const reply = replyTo(codec, frame, { ok: false });
    expect(`${reply}`).toBe(`${sentence('ACK,roof-1,17,RETRY')}\r\n`);
    expect(codec.describe(reply, 'out').fields).toContainEqual({
      name: 'result',
      value: '"RETRY"',
      start: 15,
      end: 20,
    });
  });

  it('takes an empty cell as no reading, and a garbled one as a bad point', () => {
    expect(valuesOf(codec, codec.decode(line('WX,a,1,,0x10,')))).toEqual({ humidity: expect.any(BadValue) });
  });

  it('refuses a sentence with a cell too few or too many', () => {
    expect(() => codec.decode(line('WX,a,1,20,48'))).toThrow('the frame ends before wind');
    expect(() => codec.decode(line('WX,a,1,20,48,N,9'))).toThrow('2 bytes follow the last field');
  });

  it('answers a heartbeat with the time', () => {
    expect(`${replyTo(codec, line('PING,a,3'))}`).toMatch(/^\$PONG,a,3,20\d{12}\*[\dA-F]{2}\r\n$/);
  });

  it('wraps the message id within its field, and matches a reply that pads it', () => {
    const { bytes: sent, id } = codec.command('setInterval', {}, to);
    expect(`${sent}`).toBe(`${sentence('INT,roof-1,2,60')}\r\n`);
    expect(codec.decode(line('RES,roof-1,002,OK')).id).toBe(id);
    expect(() => codec.decode(line('RES,roof-1,x,OK'))).toThrow('the message id is unreadable');
    expect(() => codec.decode(line('RES,roof-1,2,'))).toThrow('result is unreadable');
  });

  it.each(['a,b', 'a*00', '$INT', 'a\r\n$INT'])(
    'does not let the argument %j become more fields or frames',
    (label) => {
      expect(() => codec.command('setLabel', { label }, to)).toThrow(/^label: /);
    },
  );

  it('finds a sentence behind a torn one', () => {
    const { framer, events } = watch(codec.framing('stream'));
    framer.push(Buffer.from(`$WX,a,1,2${sentence('PING,a,2')}\r\n`));
    expect(events).toEqual(['!', line('PING,a,2').toString('hex')]);
  });
});

describe('the logger, with a backlog', () => {
  const codec = example('logger');

  it('gives each record its own time, and the battery the time of arrival', () => {
    const rows = codec
      .decode(backlog)
      .map((each) => [each.device, each.at && formatTime(each.at), valuesOf(codec, each)]);
    expect(rows).toEqual([
      ['0a0b0c0d', '2024-03-01T00:00:00.000000Z', { temperature1: 21.5, temperature2: -5 }],
      ['0a0b0c0d', '2024-03-01T00:15:00.000000Z', { temperature1: 21.6, temperature2: -4.9 }],
      ['0a0b0c0d', undefined, { battery: 3.6 }],
    ]);
    expect(codec.points.map(({ name }) => name)).toEqual(['battery', 'temperature1', 'temperature2']);
  });

  it("echoes the count and the trailer's message id, whatever the frame's length", () => {
    expect(replyTo(codec, backlog)).toEqual(loggerFrame('0a0b0c0d 81 02 0258 2a'));
    expect(replyTo(codec, loggerFrame('01020304 01 b4 00 07'))).toEqual(loggerFrame('01020304 81 00 0258 07'));
    const fields = { nextUpload: 0, count: 1 };
    expect(replyTo(codec, backlog, { ok: true, fields })).toEqual(loggerFrame('0a0b0c0d 81 01 0000 2a'));
  });

  it('stays silent when the backlog was not stored, since its reply cannot say so', () => {
    expect(replyTo(codec, backlog, { ok: false })).toBeUndefined();
  });

  it('refuses a count that is too high, and a record whose time is no time', () => {
    expect(() => codec.decode(loggerFrame('01020304 01 b4 65 07'))).toThrow('count is 101, but at most 100');
    expect(() => codec.decode(loggerFrame('01020304 01 b4 01 240230080000 00000000 07'))).toThrow('time is not a time');
  });
});

describe('a damaged frame with a right checksum', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), {
    minLength: 1,
    maxLength: 3,
  });

  it.each([
    ['water-meter', bytes('67452301 d700 05'), (content) => meterFrame(ADDRESS, 0x81, content.toString('hex'))],
    ['weather', Buffer.from('WX,roof-1,17,21.5,48,NE'), (content) => line(content.toString())],
    ['logger', backlog.subarray(4, -2), (content) => loggerFrame(content.toString('hex'))],
  ])('of the %s is read and answered or refused with a reason, and is always described', (name, sound, seal) => {
    const codec = example(name);
    const survives = fc.property(damage, (edits) => {
      const content = [...sound];
      for (const [at, count, inserted] of edits) content.splice(at % content.length, count, ...inserted);
      const frame = seal(Buffer.from(content));
      for (const { start, end } of codec.describe(frame, 'in').fields)
        expect(start <= end && end <= frame.length).toBe(true);
      let messages;
      try {
        messages = [codec.decode(frame)].flat();
      } catch (error) {
        return void expect(error).toBeInstanceOf(MalformedFrame);
      }
      expect(codec.describe(codec.reply(messages[0], { ok: true }, frame), 'out').summary).toMatch(/^reply to /);
    });
    fc.assert(survives, { seed: 4, numRuns: 500 });
  });
});
