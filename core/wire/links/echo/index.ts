import { SettingError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { flag } from '../../../base/schema.ts';
import {
  type Connection,
  type ConnectionListener,
  type Delivery,
  type LinkHost,
  type LinkLayer,
  type Route,
  withOpened,
} from '../link.ts';
import { EchoFilter } from './filter.ts';

/** `echo: true` on a network link: the serial server or DTU at its far end returns what it is sent. */
export const echoLayer: LinkLayer<boolean> = {
  key: 'echo',
  settings: flag,
  check(echo, { kind }) {
    if (echo && !kind.carriesBytes) {
      throw new SettingError([], msg`a link of kind ${kind.kind} has no serial line that could echo; remove "echo"`);
    }
  },
  wrap: (echo, host) => (echo ? withOpened(host, (connection) => withoutEcho(connection, host)) : host),
};

function withoutEcho(connection: Connection, host: LinkHost): ConnectionListener {
  let listener: ConnectionListener;
  /** Belongs to the message being filtered, until data is passed on with it. */
  let unsettled: Delivery | undefined;
  let device: string | undefined;
  const filter = new EchoFilter(
    {
      data(bytes) {
        const delivery = unsettled ?? (device === undefined ? undefined : { device });
        unsettled = undefined;
        listener.data(bytes, delivery);
      },
      trace: (direction, bytes, note) => host.traced(connection.peer, direction, bytes, note),
    },
    connection.carrier,
  );

  function write(bytes: Buffer, route?: Route): boolean {
    const written = connection.write(bytes, route);
    if (written) filter.written(bytes, route);
    return written;
  }

  // A proxy, so that the gateway sees every other member of the connection, whatever its kind.
  listener = host.opened(
    new Proxy(connection, {
      get(target, key) {
        const member: unknown = key === 'write' ? write : Reflect.get(target, key);
        return typeof member === 'function' ? member.bind(target) : member;
      },
    }),
  );

  return {
    data(bytes, delivery) {
      // An empty chunk is a DTU's sign of life.
      if (bytes.length === 0) return listener.data(bytes, delivery);
      unsettled = delivery;
      device = delivery?.device;
      filter.push(bytes);
      unsettled?.settle?.({ status: 'stored' });
      unsettled = undefined;
    },
    gone: (id, reason) => listener.gone(id, reason),
    closed(reason) {
      filter.stop();
      listener.closed(reason);
    },
  };
}
