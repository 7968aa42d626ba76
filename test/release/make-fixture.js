// Runs a release, uses everything that it stores, and packs its files with its own answers about them.
//   node test/release/make-fixture.js BUILT_CHECKOUT test/release/fixtures/VERSION.zip
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { hostname, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { zipSync } from 'fflate';
import { flagsByCommand, PATHS, runCli, serve } from './installation.js';

const [release, archive] = process.argv.slice(2).map((path) => resolve(path));
const scratch = mkdtempSync(join(tmpdir(), 'switchyard-fixture-'));
const root = join(scratch, 'fixture');
const plant = join(root, 'plant');
const logins = { admin: 'fixture-administrator-token', secret: 'fixture-link-secret', password: 'fixture password 1' };

const SITE = `# Substation 7. 七号变电站
version: 1
name: 七号变电站
history: { keep: 3650d }
plugins: [picky-sink.js]
links:
  - { id: feeders, kind: tcp-server, host: 127.0.0.1, port: 0, accept: breaker }
  - { id: web, kind: http, host: 127.0.0.1, port: 0, accept: tank, tokenEnv: FIXTURE_WEB_TOKEN }
  - { id: bus, kind: serial, path: COM3, baud: 9600, echo: true, enabled: false }
  - { id: cellular, kind: tcp-server, host: 127.0.0.1, port: 0, dtu: { heartbeat: ff } }
models:
  - id: tank
    protocol: json
    points:
      - { name: level, type: float64, unit: m }
      - { name: hatch, type: bool, labels: { 0: shut, 1: open } }
      - { name: 状态, type: string }
      - { name: Energy, type: uint64 }
      - { name: balance, type: int64 }
      - { name: mode, type: int16 }
  - id: meter
    protocol: modbus-rtu
    points:
      - { name: voltage, address: "hr:0", type: float32, order: CDAB, unit: V }
      - { name: relay, address: "coil:0", type: bool }
    commands: [{ name: close, writes: [{ point: relay, value: true }] }]
devices:
  - { id: m1, model: meter, link: bus, station: 1, tags: { room: A } }
  - { id: m2, model: meter, link: cellular, dtu: DTU001, station: 1 }
sinks:
  - { id: copy, kind: picky }
alarms:
  - { id: overflow, model: tank, point: level, above: 4.5, deadband: 0.1, priority: high, message: 水位过高 }
  - { id: no-offline, when: offline, enabled: false }
`;

const PICKY_SINK = `// Notes the seq of each row that it is given, and sets aside those with a negative level.
import { appendFile } from 'node:fs/promises';
const create = (_, { resolvePath }) => ({
  async write(rows) {
    await appendFile(resolvePath('delivered.txt'), rows.map(({ seq }) => seq + '\\n').join(''));
    return rows.filter(({ values }) => values.level < 0).map(({ seq }) => ({ seq, reason: 'a negative level' }));
  },
});
export default { sinks: [{ kind: 'picky', address: () => 'delivered.txt', create }] };
`;

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
const start = (folder) =>
  serve(release, folder, { token: logins.admin, spawned: (stop) => process.on('exit', () => stop('SIGKILL')) });

async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 600) throw new Error(`gave up waiting for ${condition}`);
    await sleep(100);
  }
}

/** A breaker that reports once. It answers commands only if `answers`. */
async function dialBreaker(port, serial, answers) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const report = Buffer.alloc(39);
  report.writeUInt32LE(35);
  report.writeBigInt64LE(BigInt(serial), 4);
  report[20] = 1;
  report.writeInt32LE(23_010, 21);
  report.writeInt32LE(1250, 25);
  socket.write(report);
  await once(socket, 'data');
  socket.on('data', (command) => answers && socket.write(command)).unref();
}

/** Ends with a clean stop, so that its readings are in the archive. */
async function firstRun() {
  const { request, call, report, portOf, stop } = await start(plant);
  await call('secrets.set', { name: 'FIXTURE_WEB_TOKEN', secret: logins.secret });
  const extremes = { 状态: '运行 "A"\n', Energy: '18446744073709551615', balance: '-9223372036854775808' };
  await report({ device: '水箱/1', level: 0.1, hatch: true, mode: 3, ...extremes }, logins.secret);
  await report({ device: '水箱/1', level: -1, hatch: false, 状态: '' }, logins.secret);
  // Enough rows for the release to sort their file.
  const first = Date.now() - 3_600_000;
  for (let from = 0; from < 50_000; from += 5000) {
    const row = (_, index) => ({ device: 'bulk', at: first + from + index, level: (from + index) % 4 });
    await report(Array.from({ length: 5000 }, row), logins.secret);
  }
  for (const device of ['active', 'acknowledged', 'shelved', 'cleared'])
    await report({ device, level: 5 }, logins.secret);
  await report({ device: 'cleared', level: 1 }, logins.secret);
  const alarmOf = async (device) => (await request(`GET /api/alarms?device=${device}`)).alarms[0];
  await until(() => alarmOf('shelved'));
  await request('POST /api/alarms/acknowledge', { ids: [(await alarmOf('acknowledged')).id], note: '已查看' });
  await request('POST /api/alarms/shelve', {
    keys: [(await alarmOf('shelved')).key],
    for: '24h',
    note: 'sensor fault',
  });

  const port = await portOf('feeders');
  await Promise.all([dialBreaker(port, 7, true), dialBreaker(port, 8, false), dialBreaker(port, 9, true)]);
  await request('PUT /api/devices/9/lockout', { note: '张工 is working on it' });
  await request('POST /api/devices/7/commands/switch', { key: 'order-7' });
  await request('POST /api/devices/8/commands/switch', { key: 'order-8' });
  await request('POST /api/devices/9/commands/switch', { key: 'order-9' });

  await request('POST /api/accounts', { name: 'chief', role: 'engineer', password: logins.password });
  await request('POST /api/accounts', { name: '张工', role: 'operator', password: logins.password });
  logins.viewer = (await request('POST /api/tokens', { name: 'dashboard', role: 'viewer' })).token;
  await request('POST /api/queries', { name: '水位', sql: 'SELECT max(level) FROM tank' });
  await call('overview.pin', { subject: { kind: 'value', device: '水箱/1', point: 'level' } });
  await call('overview.pin', { subject: { kind: 'switch', device: '7' } });
  const pens = [{ model: 'tank', point: 'level' }];
  await call('overview.pin', { subject: { kind: 'trend', title: 'Levels', pens, period: 3_600_000 } });
  writeFileSync(join(root, 'models.yaml'), (await call('models.export', { ids: ['tank', 'meter'] })).text);
  await until(async () => (await request('GET /api/sinks'))[0].backlog === 0);
  await stop();
}

/** Ends with a kill, which leaves a file open and a reading only in the log. A point has changed its type meanwhile. */
async function secondRun() {
  writeFileSync(join(plant, 'site.yaml'), SITE.replace('mode, type: int16', 'mode, type: string'));
  const { report, stop } = await start(plant);
  await until(() => filesIn(plant).some((name) => name.endsWith('sorted.duckdb')));
  await until(() => !filesIn(plant).some((name) => /0*1\.v1\.arrival/.test(name)));
  await report({ device: '水箱/1', level: 1.5, mode: 'manual', balance: '-1' }, logins.secret);
  await until(() => filesIn(plant).some((name) => name.endsWith('arrival.duckdb.wal')));
  const values = { level: 2.5, hatch: true, 状态: 'only in the log', Energy: '9007199254740993', mode: 'auto' };
  await report({ device: '水箱/1', ...values }, logins.secret);
  await stop('SIGKILL');
  if (!filesIn(plant).some((name) => name.endsWith('.intake'))) throw new Error('the log is empty');
  rmSync(join(plant, 'delivered.txt'));
}

/** What the release itself finds in a copy of its files. */
async function answersOfRelease() {
  const copy = join(scratch, 'copy');
  cpSync(plant, copy, { recursive: true });
  const { request, call, stop } = await start(copy);
  await until(async () => (await request('GET /api/sinks'))[0].backlog === 0);
  const sql = 'SELECT device, count(*) AS n, sum(level) AS total, min(ts) AS since FROM tank GROUP BY ALL ORDER BY ALL';
  const to = new Date().toISOString();
  const from = new Date(Date.now() - 7_200_000).toISOString();
  const routes = {
    devices: 'GET /api/devices',
    models: 'GET /api/models',
    history: `GET /api/devices/${encodeURIComponent('水箱/1')}/history?from=${from}&to=${to}`,
    breakerHistory: `GET /api/devices/7/history?from=${from}&to=${to}`,
    sortedHistory: `GET /api/devices/bulk/history?from=${from}&to=${to}&limit=5`,
    trend: `GET /api/models/tank/trend?point=level&from=${from}&to=${to}&every=1h&fn=sum&by=device`,
    commands: 'GET /api/commands',
    alarms: 'GET /api/alarms',
    shelved: 'GET /api/alarms?show=shelved',
    alarmJournal: `GET /api/alarms/journal?to=${madeAt}`,
    audit: `GET /api/audit?to=${madeAt}`,
    accounts: 'GET /api/accounts',
    tokens: 'GET /api/tokens',
    lockouts: 'GET /api/lockouts',
    queries: 'GET /api/queries',
    setAside: 'GET /api/sinks/copy/set-aside',
  };
  const answers = {};
  for (const [name, route] of Object.entries(routes)) answers[name] = { route, answer: await request(route) };
  const expected = {
    answers,
    sql: { sql, rows: (await request('POST /api/query', { sql })).rows },
    sink: (await request('GET /api/sinks'))[0],
    delivered: readFileSync(join(copy, 'delivered.txt'), 'utf8'),
    overview: await call('overview.get'),
    modelFile: await call('models.readFile', { base64: readFileSync(join(root, 'models.yaml'), 'base64') }),
    openapi: await request('GET /api/openapi.json'),
  };
  await stop();
  return expected;
}

/** Runs the release's own settings code. Electron is needed there only to name the folder. */
function writeDesktopSettings() {
  const settings = { language: 'zh', serve: true, port: 7701, maximized: true, knowsOfTray: true };
  Object.assign(settings, {
    site: 'D:\\站点\\site.yaml',
    data: 'D:\\站点\\data',
    window: { x: -8, y: 0, width: 1366, height: 768 },
  });
  const [electron, outfile] = [join(scratch, 'electron.js'), join(scratch, 'settings.cjs')];
  mkdirSync(join(root, 'desktop'));
  writeFileSync(electron, `export const dialog = {}, app = { getPath: () => 'desktop' };`);
  const contents = `require('./electron/settings.ts').openSettings().then((file) => file.change(${JSON.stringify(settings)}))`;
  buildSync({ stdin: { contents, resolveDir: release }, bundle: true, platform: 'node', alias: { electron }, outfile });
  execFileSync(process.execPath, [outfile], { cwd: root });
  return settings;
}

async function libraryOfRelease() {
  const load = (file) => import(pathToFileURL(join(release, 'dist', file)).href);
  const [main, client] = [await load('index.js'), await load('client.js')];
  const gateway = await main.createGateway({ site: {}, data: join(scratch, 'library') });
  const proxy = client.createClient(await gateway.serve({ port: 0 }));
  const members = { gateway: Object.keys(gateway), client: Object.keys(proxy) };
  proxy.close();
  await gateway.stop();
  const types = {};
  for (const [entry, paths] of Object.entries(JSON.parse(readFileSync(join(release, 'package.json'))).exports)) {
    const text = readFileSync(join(release, paths.types), 'utf8');
    const listed = [...text.matchAll(/^export (?:type )?\{([^}]+)\}/gm)].flatMap(([, names]) => names.split(','));
    const declared = [...text.matchAll(/^export (?:declare )?(?:interface|type|function|class) (\w+)/gm)];
    types[entry] = [...listed.map((name) => name.trim().split(' ').at(-1)), ...declared.map(([, name]) => name)].filter(
      Boolean,
    );
  }
  return { exports: { main: Object.keys(main), client: Object.keys(client) }, members, types };
}

mkdirSync(plant, { recursive: true });
writeFileSync(join(plant, 'site.yaml'), SITE);
writeFileSync(join(plant, 'picky-sink.js'), PICKY_SINK);
writeFileSync(join(plant, 'package.json'), '{ "type": "module" }\n');
await firstRun();
await secondRun();
const madeAt = new Date().toISOString();
cpSync(plant, join(scratch, 'backed-up'), { recursive: true });
await runCli(release, ['backup', ...PATHS, join(root, 'backup')], join(scratch, 'backed-up'));
cpSync(join(release, 'examples'), join(root, 'examples'), { recursive: true });
const expected = {
  madeAt,
  logins,
  ...(await answersOfRelease()),
  desktop: writeDesktopSettings(),
  flags: await flagsByCommand(release),
  library: await libraryOfRelease(),
};
writeFileSync(join(root, 'expected.json'), JSON.stringify(expected, null, 1));

const files = Object.fromEntries(
  filesIn(root).map((name) => [name.replaceAll('\\', '/'), readFileSync(join(root, name))]),
);
for (const [name, bytes] of Object.entries(files)) {
  const local = [scratch, release, `"${hostname()}"`].find((text) => bytes.includes(text));
  if (local) throw new Error(`${name} names this computer: ${local}`);
}
mkdirSync(dirname(archive), { recursive: true });
writeFileSync(archive, zipSync(files, { level: 9 }));
rmSync(scratch, { recursive: true });
