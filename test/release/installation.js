// Drives a built Switchyard, old or new, through its command line and its API only.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WebSocket } from 'ws';

export const PATHS = ['--site', 'site.yaml', '--data', 'data'];

export async function runCli(checkout, args, cwd) {
  return (await promisify(execFile)(process.execPath, [join(checkout, 'dist/cli.js'), ...args], { cwd })).stdout;
}

/** The flags of every command, by its name, as `--help` lists them. */
export async function flagsByCommand(checkout, command = []) {
  const help = await runCli(checkout, [...command, '--help']);
  const [options, commands = ''] = help.split(/^Commands:$/m);
  const flags = [...options.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( [<[])?/gm)].flatMap(([, short, long, value]) => [
    ...(short ? [short] : []),
    value ? `${long} VALUE` : long,
  ]);
  const all = { [command.join(' ')]: flags };
  for (const [, name] of commands.matchAll(/^ {2}(\w[\w-]*)/gm)) {
    if (name !== 'help') Object.assign(all, await flagsByCommand(checkout, [...command, name]));
  }
  return all;
}

/** Serves the site in `folder`. With `now`, the gateway's calendar starts at that time. */
export async function serve(checkout, folder, { token, now, spawned = () => {} }) {
  const clock = now === undefined ? [] : ['--import', new URL('shifted-clock.js', import.meta.url).href];
  const env = { ...process.env, SWITCHYARD_TOKEN: token, CLOCK_STARTS_AT: now };
  const args = [...clock, join(checkout, 'dist/cli.js'), 'serve', ...PATHS, '--port', '0'];
  const child = spawn(process.execPath, args, { cwd: folder, env });
  const exited = once(child, 'exit');
  const stop = (signal = 'SIGTERM') => (child.kill(signal) ? exited : undefined);
  spawned(stop);
  let output = '';
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => {
      output += chunk;
      const address = /running at (http:\/\/[\d.]+:\d+)\s/.exec(output);
      if (address) resolve(address[1]);
    });
    exited.then(() => reject(new Error(`the gateway did not start:\n${output}`)));
  });

  /** `route` is such as "GET /api/devices". */
  async function request(route, body, as = token) {
    const [method, path] = route.split(' ');
    const headers = { authorization: `Bearer ${as}`, 'content-type': 'application/json' };
    const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${route}: ${response.status} ${text}`);
    return text && JSON.parse(text);
  }

  /** For what only the console can ask: pins, secrets and model files have no route. */
  async function call(name, input = {}) {
    const socket = new WebSocket(`${url}/api/events`, { headers: { authorization: `Bearer ${token}` } });
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'call', id: 1, name, input }));
    return new Promise((resolve, reject) => {
      socket.on('message', (json) => {
        const message = JSON.parse(json);
        if (message.type === 'result') resolve(message.output);
        if (message.type === 'error') reject(new Error(`${name}: ${message.error.message}`));
      });
    }).finally(() => socket.terminate());
  }

  const portOf = async (link) => (await request('GET /api/health')).links.find(({ id }) => id === link).port;

  /** Posts a device's report to the link "web", which asks for a stored secret. */
  async function report(message, secret) {
    const init = { method: 'POST', headers: { authorization: `Bearer ${secret}` }, body: JSON.stringify(message) };
    const response = await fetch(`http://127.0.0.1:${await portOf('web')}/`, init);
    const text = await response.text();
    if (!response.ok) throw new Error(`the report was refused: ${response.status} ${text}`);
  }

  return { url, request, call, portOf, report, stop };
}
