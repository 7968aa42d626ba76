import { BadValue } from '../../../../core/base/values/point.ts';
import { Framer } from '../../../../core/wire/framing/framer.ts';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A simulator's connection as a function from a request to the frames that it answers. */
export function peerOf(responder) {
  const sent = [];
  const receive = responder((bytes) => sent.push(bytes));
  return (request) => {
    receive(request);
    return sent.splice(0);
  };
}

/**
 * A driver without sockets or clocks. `peer` gives the chunks that arrive after each request; when none of
 * them is accepted, the request has timed out. A point is `[address, type, more settings]`.
 */
export function bench(protocol, peer, { carrier = 'stream', fillers = [], ...settings } = {}) {
  const station = protocol.station.parse(settings);
  const log = { asked: [], acted: [], warnings: [], closed: [], heartbeats: 0, exchanges: [] };
  let frames = [];

  const exchange = (sent) => async (request, accepts) => {
    sent.push(request);
    frames = [];
    for (const chunk of peer(request)) {
      if (carrier === 'stream') framer.push(chunk);
      else framer.pushMessage(chunk);
    }
    const reply = frames.find(accepts);
    if (!reply) throw new Error('timed out');
    log.exchanges.push({ request, reply });
    return reply;
  };
  const client = protocol.connect({
    carrier,
    ask: exchange(log.asked),
    act: exchange(log.acted),
    warn: (message) => log.warnings.push(message),
    close: (reason) => log.closed.push(reason),
  });
  const sink = { frame: (frame) => frames.push(frame), discarded() {}, filler: () => log.heartbeats++ };
  const framer = new Framer(client.framing, sink, fillers);

  function target([address, type, more], writable = false) {
    const layout = { type, order: protocol.defaultOrder, ...more };
    return { ...layout, name: address, address: protocol.parseAddress(address, { ...layout, writable }, station) };
  }

  return {
    ...log,
    heartbeats: () => log.heartbeats,
    /** A value for each point; `{bad: reason}` for one that is bad. */
    async read(...points) {
      const targets = points.map((point) => target(point));
      const values = new Map();
      for (const group of await client.plan(targets, station)) {
        for (const [index, value] of (await client.read(group, station)).entries()) values.set(group[index], value);
      }
      return targets
        .map((one) => values.get(one))
        .map((value) => (value instanceof BadValue ? { bad: value.reason } : value));
    },
    write: async (point, value) => client.write(target(point, true), value, station),
    browse: () => client.browse(station),
  };
}

/** Why the address is refused; undefined when it is taken. */
export function addressProblem(protocol, address, type, { writable = false, length, ...settings } = {}) {
  try {
    protocol.parseAddress(
      address,
      { type, length, order: protocol.defaultOrder, writable },
      protocol.station.parse(settings),
    );
    return undefined;
  } catch (error) {
    return error.message;
  }
}

/** A recording's float32 values are widened to doubles; ours are their shortest decimals. */
export const widened = (type, values) => (type === 'float32' ? values.map(Math.fround) : values);
