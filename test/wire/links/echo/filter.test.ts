import fc from 'fast-check';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { EchoFilter } from '../../../../core/wire/links/echo/filter.ts';

const COMMAND = { purpose: 'command' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function filterOf(carrier) {
  const chunks = [];
  const sink = { data: (bytes) => chunks.push(bytes.toString('latin1')), trace() {} };
  const filter = new EchoFilter(sink, carrier);
  return {
    chunks,
    data: () => chunks.join(''),
    write: (text, route) => filter.written(Buffer.from(text), route),
    read: (text) => filter.push(Buffer.from(text)),
  };
}

it('removes the echo wherever the reads are cut, also after a noise byte', () => {
  const text = (letters, minLength) => fc.string({ unit: fc.constantFrom(...letters), minLength, maxLength: 12 });
  const property = fc.property(text('abc', 1), text('.abc', 0), fc.integer({ min: 1, max: 9 }), (sent, reply, size) => {
    const { write, read, data } = filterOf();
    write(sent);
    const line = `.${sent}${reply}`;
    for (let at = 0; at < line.length; at += size) read(line.slice(at, at + size));
    expect(data()).toBe(`.${reply}`);
  });
  fc.assert(property, { seed: 485 });
});

it('never passes on a whole echo, however late its pieces are', () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 20 }), fc.constantFrom(0, 200, 5000)), { minLength: 1 });
  const writes = fc.array(fc.tuple(fc.constantFrom('<read>', '<close>', '<open>'), fc.constantFrom('', '<', '<cl?')));
  const property = fc.property(writes, steps, fc.constantFrom('stream', 'messages'), (sent, cuts, carrier) => {
    const { write, read, data } = filterOf(carrier);
    for (const [text] of sent) write(text, COMMAND);
    const line = sent.map(([text, noise]) => noise + text).join('');
    for (let at = 0, step = 0; at < line.length; step++) {
      const [size, pause] = cuts[step % cuts.length];
      vi.advanceTimersByTime(pause);
      read(line.slice(at, at + size));
      at += size;
    }
    vi.runAllTimers();
    expect(data()).not.toContain('>');
  });
  fc.assert(property, { seed: 485 });
});

it('still removes the next echo after a collision corrupted one', () => {
  const { write, read, data } = filterOf();
  write('first');
  read('fi?st');
  write('second');
  read('second!');
  expect(data()).toBe('fi?st!');
});

it('removes echoes in the order of their arrival, when a lost request is repeated', () => {
  const { write, read, data } = filterOf();
  for (const text of ['read', 'close', 'read']) write(text);
  read('closeread');
  expect(data()).toBe('');
});

it('does not forget a command because noise looks like a later heartbeat', () => {
  const { write, read, data } = filterOf();
  write('close', COMMAND);
  write('!');
  read('!close');
  expect(data()).toBe('');
});

it('does not keep holding back replies after one echo was lost', () => {
  const { write, read, data } = filterOf();
  write('read');
  vi.runAllTimers();
  write('read');
  read('read=r');
  vi.advanceTimersByTime(100);
  expect(data()).toBe('=r');
});

it("leaves a modem's answer whole after the handshake that it did not echo", () => {
  const { write, read, data } = filterOf();
  write('a');
  write('AT+APN\r');
  read('+ok=data');
  expect(data()).toBe('+ok=data');
});

it('keeps the boundaries of datagrams that only look like the start of an echo', () => {
  const { write, read, chunks } = filterOf('messages');
  write('read');
  for (const text of ['meter', 're', 'port']) read(text);
  expect(chunks).toEqual(['meter', 're', 'port']);
});

it('keeps the bytes of an AT command out of the trace', () => {
  const traced = [];
  const filter = new EchoFilter({ data() {}, trace: (_, bytes, note) => traced.push(`${bytes}${note}`) });
  filter.written(Buffer.from('AT+PASS=1'));
  vi.runAllTimers();
  filter.push(Buffer.from('AT+PASS=1'));
  expect(traced).toEqual([expect.stringMatching(/^no echo came/), "the adapter's echo (9 bytes)"]);
});
