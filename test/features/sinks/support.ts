import { expect } from 'vitest';
import { z } from 'zod';
import { startGateway } from '../../support/gateway.ts';

export const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 25 });

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);

const probe = {
  id: 'probe',
  protocol: 'json',
  points: [
    { name: 'level', type: 'float64' },
    { name: 'count', type: 'uint64' },
    { name: 'note', type: 'string' },
  ],
};

/** A gateway with a breaker port and these sinks. `store` commits rows straight to history. */
export async function startPlant(sinks, { site = {}, ...options } = {}) {
  const links = [{ id: 'feeders', kind: 'tcp-server', host: '127.0.0.1', port: 0, accept: 'breaker' }];
  const plant = await startGateway({ version: 1, links, models: [probe], sinks, ...site }, options);
  const { history } = plant.gateway;
  return {
    ...plant,
    sink: async (id = sinks[0].id) => (await plant.call('sinks.list')).find((sink) => sink.id === id),
    store(count, { device = 'p1', at = Date.now() * 1000, values = (index) => [index] } = {}) {
      const series = history.series('probe', device, 'feeders');
      for (let index = 0; index < count; index++) series.append(at + index, values(index));
      return new Promise((resolve, reject) => history.group.onSettled((error) => (error ? reject(error) : resolve())));
    },
  };
}

/** A kind of sink whose other side is this object. Set `down`, or replace `write`. */
export function memorySink(kind = 'memory') {
  const peer = {
    rows: [],
    events: [],
    made: 0,
    closed: 0,
    down: undefined,
    seqs: () => peer.rows.map(({ seq }) => seq),
    write: (rows) => void peer.rows.push(...rows),
    event: (event) => void peer.events.push(event),
    kind: {
      kind,
      settings: z.strictObject({ url: z.string().default('here'), passwordEnv: z.string().optional() }),
      address: ({ url }) => url,
      create({ passwordEnv }, context) {
        const password = passwordEnv && context.secret(passwordEnv);
        peer.made++;
        const check = async () => {
          if (peer.down) throw new Error(peer.down);
          if (passwordEnv && password !== 'right') throw new Error('wrong password');
        };
        return {
          check,
          write: (rows, signal) => check().then(() => peer.write(rows, signal)),
          event: (event) => peer.event(event),
          trend: async () => [{ name: 'remote', rows: [] }],
          close: async () => void peer.closed++,
        };
      },
    },
  };
  return peer;
}
