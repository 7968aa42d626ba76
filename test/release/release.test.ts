// Each archive in fixtures/ was made by a release, with make-fixture.js. Never change one to make a test pass.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { strFromU8, unzipSync } from 'fflate';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openSettings } from '../../electron/settings.ts';
import { dialBreaker } from '../support/field-peers.ts';
import { scratchFolder } from '../support/gateway.ts';
import { flagsByCommand, PATHS, runCli, serve } from './installation.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FIXTURES = join(ROOT, 'test/release/fixtures');
const MINUTE = 60_000;
const YEAR = 365 * 24 * 60 * MINUTE;

const desktop = vi.hoisted(() => ({ folder: '' }));
vi.mock('electron', () => ({ app: { getPath: () => desktop.folder }, dialog: {} }));

const run = promisify(execFile);
const without = (keys, value) =>
  JSON.parse(JSON.stringify(value, (key, item) => (keys.includes(key) ? undefined : item)));

/** Every route with its parameters, fields and listed values, as lines. */
function surfaceOf({ paths }) {
  const fieldsOf = (schema, path) => [
    ...(schema?.enum ?? []).map((value) => `${path} = ${value}`),
    ...Object.entries(schema?.properties ?? {}).flatMap(([name, inner]) => [
      `${path}.${name}`,
      ...fieldsOf(inner, `${path}.${name}`),
    ]),
    ...[schema?.items, schema?.additionalProperties].flatMap((inner) => (inner ? fieldsOf(inner, `${path}[]`) : [])),
    ...(schema?.anyOf ?? schema?.oneOf ?? []).flatMap((inner) => fieldsOf(inner, path)),
  ];
  const [offered, required] = [[], []];
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const route = `${method} ${path}`;
      const [body, answer] = [requestBody, responses[200]].map((part) => part?.content?.['application/json']?.schema);
      const query = { properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])) };
      offered.push(route, ...fieldsOf(query, `${route} query`), ...fieldsOf(body, `${route} body`));
      offered.push(...fieldsOf(answer, `${route} answer`));
      const names = [...parameters.filter((one) => one.required).map(({ name }) => name), ...(body?.required ?? [])];
      required.push(...names.map((name) => ({ route, name })));
    }
  }
  return { offered, required };
}

describe.each(readdirSync(FIXTURES))('what was made with release %s', (archive) => {
  const files = unzipSync(readFileSync(join(FIXTURES, archive)));
  const expected = JSON.parse(strFromU8(files['expected.json']));
  const { logins, answers } = expected;

  /** The release's files, in a project that has today's Switchyard installed. */
  function unpack() {
    const folder = scratchFolder();
    for (const [name, bytes] of Object.entries({ ...files, 'package.json': '{ "type": "module" }' })) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), bytes);
    }
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(ROOT, join(folder, 'node_modules/switchyard'), 'junction');
    return folder;
  }

  function start(folder, later = MINUTE) {
    const now = new Date(Date.parse(expected.madeAt) + later).toISOString();
    const spawned = (stop) => onTestFinished(async () => void (await stop('SIGKILL')));
    return serve(ROOT, folder, { token: logins.admin, now, spawned });
  }

  /** Later releases may add fields, and may reword why a device is offline or what a built-in model is. */
  async function expectAnswers({ request, call }, names = Object.keys(answers)) {
    await expect.poll(async () => (await request('GET /api/sinks'))[0]).toMatchObject(expected.sink);
    for (const name of names) {
      const { route, answer } = answers[name];
      const given = await request(route);
      if (name === 'devices' || name === 'models') {
        const entries = without(['reason', 'description'], answer);
        const found = entries.map(({ id }) => given.find((entry) => entry.id === id));
        expect.soft(found, route).toMatchObject(entries);
      } else expect.soft(given, route).toMatchObject(answer);
    }
    expect((await request('POST /api/query', { sql: expected.sql.sql })).rows).toEqual(expected.sql.rows);
    expect(await call('overview.get')).toMatchObject(expected.overview);
  }

  it('opens whole after a crash, and again after it was used and stopped', async () => {
    const plant = join(unpack(), 'plant');
    const first = await start(plant);
    await expectAnswers(first);
    // The sink goes on from its cursor.
    expect(readFileSync(join(plant, 'delivered.txt'), 'utf8')).toBe(expected.delivered);
    await first.stop();
    await expectAnswers(await start(plant, 2 * MINUTE));
    expect(readFileSync(join(plant, 'site.yaml'), 'utf8')).toBe(strFromU8(files['plant/site.yaml']));
  });

  it('keeps its passwords, tokens, secrets, idempotency keys and lock-outs in force', async () => {
    const { request, report, portOf } = await start(join(unpack(), 'plant'));
    const { token } = await request('POST /api/sign-in', { name: '张工', password: logins.password });
    expect(await request('GET /api/devices/7', undefined, logins.viewer)).toMatchObject({ id: '7' });
    await expect(request('POST /api/devices/7/commands/switch', {}, logins.viewer)).rejects.toThrow('403');
    await report({ device: 'active', level: 5 }, logins.secret);
    await expect(report({ device: 'active', level: 5 }, 'another secret')).rejects.toThrow('401');

    const breaker = await dialBreaker(await portOf('feeders'));
    for (const serial of [7, 8, 9]) breaker.report(serial);
    await expect.poll(() => breaker.acks).toHaveLength(3);
    const send = (device, body) => request(`POST /api/devices/${device}/commands/switch`, body, token);
    expect(answers.commands.answer.map(({ outcome }) => outcome)).toEqual(['not-sent', 'unknown', 'confirmed']);
    for (const { id, device, key, outcome } of answers.commands.answer) {
      expect(await request(`POST /api/devices/${device}/commands/switch`, { key })).toMatchObject({ id, outcome });
    }
    expect(await send(9, {})).toMatchObject({ outcome: 'not-sent', reason: expect.stringContaining('张工') });
    expect(breaker.commands).toEqual([]);
    expect(await send(7, {})).toMatchObject({ outcome: 'confirmed' });
  });

  it('restores from its backup, years later', async () => {
    const folder = unpack();
    const plant = join(folder, 'plant');
    for (const name of ['data', 'site.yaml']) rmSync(join(plant, name), { recursive: true });
    await runCli(ROOT, ['restore', ...PATHS, join(folder, 'backup')], plant);
    // By then the shelf and the idempotency keys have expired.
    const lasting = Object.keys(answers).filter((name) => !['alarms', 'shelved', 'commands'].includes(name));
    const gateway = await start(plant, 20 * YEAR);
    const { at } = await gateway.request('GET /api/clock');
    expect(new Date(at).getUTCFullYear()).toBeGreaterThan(new Date(expected.madeAt).getUTCFullYear() + 18);
    await expectAnswers(gateway, lasting);
  });

  it('has desktop settings that still apply', async () => {
    desktop.folder = join(unpack(), 'desktop');
    expect((await openSettings()).current).toMatchObject(expected.desktop);
  });

  it('has a model file that imports, and finds every route and field of its API', async () => {
    const { request, call } = await start(join(unpack(), 'plant'));
    const base64 = Buffer.from(files['models.yaml']).toString('base64');
    expect(await call('models.readFile', { base64 })).toMatchObject(expected.modelFile);

    const [before, now] = [expected.openapi, await request('GET /api/openapi.json')].map(surfaceOf);
    expect(before.offered).toContain('post /api/devices/{id}/commands/{name} answer.outcome = not-sent');
    expect(before.offered.filter((line) => !now.offered.includes(line))).toEqual([]);
    expect(before.required).toEqual(
      expect.arrayContaining(now.required.filter(({ route }) => before.offered.includes(route))),
    );
  });

  it('finds every command and flag', { timeout: 180_000 }, async () => {
    const flags = Object.entries(expected.flags).map(([command, list]) => [command, expect.arrayContaining(list)]);
    expect(await flagsByCommand(ROOT)).toMatchObject(Object.fromEntries(flags));
  });

  it('finds every export of the library, and every member of a gateway and a client', async () => {
    const { exports, members, types } = expected.library;
    const entries = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).exports;
    const load = (entry) => import(/* @vite-ignore */ pathToFileURL(join(ROOT, entries[entry].default)).href);
    const [main, client] = [await load('.'), await load('./client')];
    expect(Object.keys(main)).toEqual(expect.arrayContaining(exports.main));
    expect(Object.keys(client)).toEqual(expect.arrayContaining(exports.client));

    const gateway = await main.createGateway({ site: {}, data: scratchFolder() });
    onTestFinished(() => gateway.stop());
    const proxy = client.createClient(await gateway.serve({ port: 0 }));
    onTestFinished(() => proxy.close());
    expect(members.gateway.filter((name) => typeof gateway[name] !== 'function')).toEqual([]);
    expect(members.client.filter((name) => typeof proxy[name] !== 'function')).toEqual([]);

    // Types leave nothing to load, so they are looked for in the source of each entry's declarations.
    for (const [entry, names] of Object.entries(types)) {
      const source = readFileSync(
        join(ROOT, entries[entry].types.replace('dist/types/', '').replace('.d.ts', '.ts')),
        'utf8',
      );
      const exported = source
        .match(/^export (?:type )?\{[^}]*\}|^export \w+ \w+/gm)
        .flatMap((text) => text.split(/\W+/));
      expect(exported).toEqual(expect.arrayContaining(names));
    }
  });

  it('runs the example overload-trip unchanged', async () => {
    const child = spawn(process.execPath, ['examples/overload-trip.js', '0', 'data'], { cwd: unpack() });
    const exited = once(child, 'exit');
    onTestFinished(async () => void (child.kill('SIGKILL') && (await exited)));
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    await expect.poll(() => output).toMatch(/port \d+/);
    const breaker = await dialBreaker(Number(/port (\d+)/.exec(output)[1]));
    for (const current of [6000, 7000, 7100]) breaker.report(7, [23000, current, 0, 0, 0]);
    await expect.poll(() => output).toContain('7 was overloaded; switch: confirmed');
    child.kill('SIGINT');
    expect(await exited).toEqual([0, null]);
    expect(breaker.commands).toHaveLength(1);
  });

  it('runs the examples breaker-as-code, file-sink and proxy-client unchanged', async () => {
    const folder = unpack();
    writeFileSync(
      join(folder, 'site.yaml'),
      `version: 1
plugins: [examples/breaker-as-code.js, examples/file-sink.js]
models: [{ id: coded, protocol: breaker-code }]
links: [{ id: in, kind: tcp-server, port: 0, accept: coded }]
sinks: [{ id: copy, kind: file, path: readings.jsonl }]`,
    );
    const { url, portOf } = await serve(ROOT, folder, {
      token: logins.admin,
      spawned: (stop) => onTestFinished(async () => void (await stop('SIGKILL'))),
    });
    const breaker = await dialBreaker(await portOf('in'));
    breaker.report(7);
    await expect.poll(() => breaker.acks).toEqual([{ serial: 7n, id: 1n, status: 8 }]);
    for (const _ of [1, 2]) {
      const options = { cwd: folder, env: { ...process.env, SWITCHYARD_TOKEN: logins.admin } };
      const { stdout } = await run(process.execPath, ['examples/proxy-client.js', url, '7', 'WO-1'], options);
      expect(stdout).toBe('7 carries 12.5 A (good)\nswitch: confirmed\n');
    }
    expect(breaker.commands).toHaveLength(1);
    await expect
      .poll(() => JSON.parse(readFileSync(join(folder, 'readings.jsonl'), 'utf8')))
      .toMatchObject({ seq: 1, device: '7', model: 'coded', values: { voltage: 230, current: 12.5 } });
  });
});
