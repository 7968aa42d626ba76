import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { perform } from '../../core/api/perform.ts';
import { serveApi } from '../../core/api/server.ts';
import { openHost } from '../../core/app/host.ts';
import { withRawAccess } from '../../core/field/commands/raw-access.ts';

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * A real gateway, stopped when the test ends. `site` is YAML text or the same as an object; give
 * listening links port 0 and ask `port(link)`. `options` may hold extensions, or the `folder` of an
 * earlier gateway to start on its data again.
 */
export async function startGateway(site, { folder = scratchFolder(), ...options } = {}) {
  const sitePath = join(folder, 'site.yaml');
  if (typeof site === 'string') writeFileSync(sitePath, site);
  const host = await openHost({
    site: typeof site === 'string' ? sitePath : site,
    data: join(folder, 'data'),
    ...options,
  });
  onTestFinished(() => host.stop());

  /** Calls an operation of the API, and gives its answer as it would travel. */
  async function call(
    name,
    input = {},
    { role = 'engineer', signal = new AbortController().signal, progress = () => {} } = {},
  ) {
    const output = await perform(name, input, { host, caller: { name: 'tester', role }, signal, progress });
    return JSON.parse(JSON.stringify(output));
  }

  return {
    host,
    gateway: host.gateway,
    folder,
    sitePath,
    call,
    stop: () => host.stop(),
    port: (link) => host.gateway.links.require(link).port,
    link: async (id) => (await call('health.get')).links.find((link) => link.id === id),
    /** Undefined while there is no such device. */
    device: (id) => call('devices.get', { id }).catch(() => undefined),
    /** The values whose quality is good, by point name. */
    async good(id) {
      const points = Object.entries((await call('devices.get', { id }).catch(() => undefined))?.points ?? {});
      return Object.fromEntries(
        points.filter(([, point]) => point.quality === 'good').map(([name, point]) => [name, point.value]),
      );
    },
    command: (id, name, more = {}) => call('commands.send', { id, name, ...more }),
    write: (id, name, value, more = {}) => call('points.write', { id, name, value, ...more }),
    rows: async (id) => (await call('history.rows', { id, limit: 100_000 })).rows,
    trace: async (query = {}) => (await call('trace.list', query)).entries,
    unknownPeers: () => call('strangers.list'),
    /** Holds a connection for an engineer. */
    withRawAccess: (where, work) =>
      withRawAccess(
        host.gateway,
        { kind: 'raw', actor: { name: 'tester', role: 'engineer' }, detail: {}, ...where },
        work,
      ),
    change: (...changes) => call('site.change', { changes }),
    /** Serves the API on a free port. `request` is fetch with the administrator's token. */
    async serve() {
      const server = await serveApi(host, { port: 0 });
      onTestFinished(() => server.stop());
      const token = host.access.adminToken;
      const request = (path, init = {}) =>
        fetch(server.url + path, { ...init, headers: { authorization: `Bearer ${token}`, ...init.headers } });
      return { url: server.url, token, request, stop: server.stop };
    },
  };
}
