import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { serveTcp } from '../../core/simulators/serve.ts';
import { startPeer } from './peer-process.ts';

const inFolder = (name) => fileURLToPath(new URL(`snap7/${name}`, import.meta.url));

/** Install it with `npm ci --prefix test/support/snap7`. In CI nothing is skipped. */
export function lacksSnap7() {
  return !process.env.CI && !existsSync(inFolder('node_modules/node-snap7'));
}

/** Starts Snap7's server with `{DB10: {size, hex}, M: {}}`; gives `{port, stop}`. */
export async function startSnap7(blocks) {
  // It cannot choose a free port by itself.
  const probe = await serveTcp(() => () => {});
  await probe.stop();
  return startPeer(process.execPath, [inFolder('server.cjs'), String(probe.port), JSON.stringify(blocks)]);
}

/** Snap7's own client, connected to loopback. */
export async function snap7Client(port) {
  const { S7Client } = createRequire(inFolder('server.cjs'))('node-snap7');
  const client = new S7Client();
  const call = (method, ...args) =>
    new Promise((resolve, reject) => {
      client[method](...args, (code, result) => (code ? reject(new Error(client.ErrorText(code))) : resolve(result)));
    });
  client.SetParam(client.RemotePort, port);
  client.SetParam(client.RecvTimeout, 20_000);
  client.SetParam(client.PingTimeout, 20_000);
  await call('ConnectTo', '127.0.0.1', 0, 1);
  return { call, stop: () => client.Disconnect() };
}
