import { Framer } from '../../core/wire/framing/framer.ts';

/**
 * A polled driver wired straight to a responder, with no socket and no clock: a request that the responder has not
 * answered by the time it returns has timed out.
 */
export function driverBench(protocol, responder, settings = {}, fillers = [], secrets = {}) {
  const station = protocol.station.parse(settings);
  const seen = { asked: [], acted: [], dropped: [], discarded: [], heartbeats: [], closed: undefined };
  let waiting;
  const exchange = (log) => async (request, accepts) => {
    if (seen.closed) throw new Error(`closed: ${seen.closed}`);
    log.push(request);
    const pending = { accepts, reply: undefined };
    waiting = pending;
    receive(request);
    waiting = undefined;
    if (pending.reply) return pending.reply;
    framer.flush('timed out');
    throw new Error('timed out');
  };
  const client = protocol.connect({
    ask: exchange(seen.asked),
    act: exchange(seen.acted),
    zone: 'UTC',
    secret: (name) => secrets[name],
    warn() {},
    close(reason) {
      seen.closed = reason;
    },
  });
  const sink = {
    frame(frame) {
      if (waiting && !waiting.reply && waiting.accepts(frame)) waiting.reply = frame;
      else seen.dropped.push(frame);
    },
    discarded: (bytes, reason) => seen.discarded.push({ bytes, reason }),
    filler: (bytes) => seen.heartbeats.push(bytes),
  };
  const framer = new Framer(client.framing, sink, fillers);
  const receive = responder((bytes) => framer.push(bytes));

  /** A point is `[address, type, more settings]`. */
  const target = ([address, type, more], writable = false) => {
    const layout = { type, order: protocol.defaultOrder, ...more };
    return { name: address, ...layout, address: protocol.parseAddress(address, { ...layout, writable }, station) };
  };
  return {
    ...seen,
    get closed() {
      return seen.closed;
    },
    client,
    station,
    target,
    push: (bytes) => framer.push(bytes),
    async read(...points) {
      const targets = points.map((point) => target(point));
      const values = new Map();
      for (const group of await client.plan(targets, station)) {
        for (const [index, value] of (await client.read(group, station)).entries()) values.set(group[index], value);
      }
      return targets.map((each) => values.get(each));
    },
    write: async (point, value) => client.write(target(point, true), value, station),
  };
}

/** Sends the chunks that `change(reply, number)` returns in place of each reply, counted from 0. */
export function tampered(responder, change) {
  let number = 0;
  return (send) =>
    responder((reply) => {
      for (const chunk of change(Buffer.from(reply), number++)) if (chunk.length > 0) send(chunk);
    });
}

/** Cuts bytes into pieces of these sizes, over and over. */
export function inPieces(bytes, sizes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
  }
  return pieces;
}

/** All that a responder sends for these requests in hex, on one connection. */
export function repliesTo(responder, ...requests) {
  const replies = [];
  const receive = responder((reply) => replies.push(reply.toString('hex')));
  for (const request of requests) receive(Buffer.from(request, 'hex'));
  return replies;
}

export const fromHex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
