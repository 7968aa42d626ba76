// The three servers that the gateway forwards to, each behind a valve.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { startMosquitto } from '../support/mosquitto.ts';
import { startRedis } from '../support/redis.ts';
import { startDouble } from '../support/tdengine-double/index.ts';
import type { Row } from './audit.ts';
import { LOGGERS } from './logger.ts';
import { until } from './support.ts';

/** Passes a server's connections on. While it is shut they stay open, and what was sent arrives late. */
async function startValve(target: string) {
  const url = new URL(target);
  const port = Number(url.port);
  const sockets = new Set<Socket>();
  let shut = false;
  function pass(from: Socket, to: Socket): void {
    sockets.add(from);
    from.on('data', (bytes) => to.write(bytes)).on('error', () => {});
    from.on('close', () => sockets.delete(from) && to.end());
    if (shut) from.pause();
  }
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    pass(near, far);
    pass(far, near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `${url.protocol}//127.0.0.1:${server.address().port}`,
    setShut(wanted: boolean): void {
      shut = wanted;
      for (const socket of sockets) socket[shut ? 'pause' : 'resume']();
    },
    close(): void {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function readTdengine(url: string, model: string): Promise<Row[]> {
  const headers = { authorization: `Basic ${btoa('root:taosdata')}` };
  const response = await fetch(`${url}/rest/sql`, { method: 'POST', headers, body: `SELECT * FROM soak.${model}` });
  const { column_meta = [], data = [] } = await response.json();
  return data.map((cells) => {
    const { ts, device, ...values } = Object.fromEntries(column_meta.map(([name], place) => [name, cells[place]]));
    return { device, at: ts, values };
  });
}

/** `later` is given what ends each part. */
export async function startSinks(later: (end: () => unknown) => void) {
  const redis = await startRedis({ persistence: false });
  later(redis.close);
  // By default it drops messages for a subscriber that is 1,000 behind.
  const broker = await startMosquitto({
    persistence: false,
    config: ['max_queued_messages 0', 'set_tcp_nodelay true'],
  });
  later(broker.close);
  const forgetLog = setInterval(() => (broker.log = ''), 1000);
  later(() => clearInterval(forgetLog));
  const { messages } = await broker.subscribe('switchyard/#');
  const double = await startDouble();
  later(double.close);

  async function behindValve(url: string, read: () => Promise<Row[]>) {
    const valve = await startValve(url);
    later(valve.close);
    return { ...valve, read };
  }
  return {
    redis: await behindValve(redis.url, () => redis.read('readings')),
    mqtt: await behindValve(broker.url, async () => {
      await broker.publish('switchyard/end', 'end');
      await until('the subscriber has all that the broker had', () => messages.some(({ text }) => text === 'end'));
      return messages.filter(({ text }) => text !== 'end').map(({ text }) => JSON.parse(text));
    }),
    tdengine: await behindValve(double.url, async () => {
      const models = ['feeder', 'meter', ...LOGGERS.map(({ id }) => id)];
      return (await Promise.all(models.map((model) => readTdengine(double.url, model)))).flat();
    }),
  };
}
