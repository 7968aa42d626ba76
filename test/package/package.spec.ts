import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from '@playwright/test';
import { npm, readJson, root, tool } from '../../scripts/lib/run.js';

// As in a user's terminal: what `npm test` tells its scripts would send npm back to this project.
const { SWITCHYARD_TOKEN: _, ...inherited } = process.env;
const env = Object.fromEntries(
  Object.entries(inherited).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name)),
);

let folder;
let running;
test.skip(process.platform === 'win32', 'these stop the gateway with a signal');
test.beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'switchyard user '));
});
test.afterEach(() => {
  running?.kill('SIGKILL');
  rmSync(folder, { recursive: true, maxRetries: 10 });
});

function run(program, args, cwd = folder) {
  try {
    return execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** Starts a gateway, and follows the sign-in link that it prints. */
async function serve(program, args, more = {}) {
  running = spawn(program, args, { cwd: folder, env: { ...env, ...more } });
  const exited = once(running, 'exit');
  let output = '';
  for (const stream of [running.stdout, running.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  const link = /(http:\/\/127\.0\.0\.1:\d+)\/#token=([\w-]+)\s/;
  await expect.poll(() => output, { timeout: 300_000 }).toMatch(link);
  const [, url, token] = link.exec(output);
  const get = (path) => fetch(new URL(path, url), { headers: { Authorization: `Bearer ${token}` } });
  const [, script] = /src="([^"]+\.js)"/.exec(await (await get('/')).text());
  expect((await get(script)).headers.get('content-type')).toContain('javascript');
  return {
    output,
    json: async (path) => (await get(path)).json(),
    async stop() {
      running.kill('SIGTERM');
      expect(await exited).toEqual([0, null]);
    },
  };
}

async function installAndRunDemo(spec) {
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  run(...npm(['install', '--prefer-offline', '--no-audit', '--no-fund', spec]));
  const demo = await serve(join(folder, 'node_modules/.bin/switchyard'), ['demo', '--port', '0']);
  const storedReadings = async () => {
    const breaker = (await demo.json('/api/devices')).find(({ model, online }) => model === 'breaker' && online);
    return breaker ? (await demo.json(`/api/devices/${breaker.id}/history`)).rows.length : 0;
  };
  await expect.poll(storedReadings).toBeGreaterThan(0);
  await demo.stop();
}

test('the tarball installs in an empty folder, runs the demo, and can be imported with its types', async () => {
  run(...npm(['pack', '--pack-destination', folder]), root);
  await installAndRunDemo(join(folder, readdirSync(folder)[0]));
  expect(existsSync(join(folder, 'node_modules/electron'))).toBe(false);

  const entries = Object.keys(readJson(join(root, 'package.json')).exports).map(
    (entry) => `switchyard${entry.slice(1)}`,
  );
  const imports = entries.map((entry, index) => `import * as entry${index} from '${entry}';\n`).join('');
  writeFileSync(
    join(folder, 'use.js'),
    `${imports}console.log([${entries.map((_, index) => `Object.keys(entry${index}).length > 0`)}].join());`,
  );
  expect(run(process.execPath, ['use.js'])).toMatch(/^true(,true)*\n$/);

  // Without skipLibCheck, so that a declaration which needs a package the user lacks is an error.
  writeFileSync(join(folder, 'use.ts'), imports);
  // Only Node's own types are lent: our other @types packages would hide such a need.
  const typeRoot = join(folder, 'lent-types');
  mkdirSync(typeRoot);
  symlinkSync(join(root, 'node_modules/@types/node'), join(typeRoot, 'node'), 'junction');
  const nodeTypes = ['--types', 'node', '--typeRoots', typeRoot];
  run(...tool('typescript', ['--noEmit', '--strict', '--module', 'nodenext', ...nodeTypes, 'use.ts'], 'tsc'));
});

test('a git URL installs in an empty folder and runs the demo', async () => {
  test.skip(!existsSync(join(root, '.git')), 'this copy is not a git clone');
  await installAndRunDemo(`git+${pathToFileURL(root)}`);
});

test("npm start without a display says so, and serves a new site in the user's folder", async () => {
  test.skip(process.platform !== 'linux', 'other systems always have a display');
  const headless = { DISPLAY: '', WAYLAND_DISPLAY: '', XDG_CONFIG_HOME: folder };
  const served = await serve(process.execPath, [join(root, 'scripts/start.js'), '--port', '0'], headless);
  expect(served.output).toContain('There is no display');
  expect(await served.json('/api/devices')).toEqual([]);
  expect(readdirSync(join(folder, 'Switchyard')).sort()).toEqual(['data', 'site.yaml']);
  await served.stop();
});
