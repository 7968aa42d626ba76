import { randomBytes } from 'node:crypto';
import { expect, onTestFinished } from 'vitest';
import { parseJson } from '../../core/base/json.ts';
import { silentLog } from '../../core/base/log.ts';
import { tdengineSink } from '../../core/features/tdengine/sink.ts';
import { startDouble } from './tdengine-double/index.ts';
import { startRelay } from './tdengine-relay.ts';

const realTdengine = process.env.SWITCHYARD_TEST_TDENGINE_URL;

/**
 * The server at SWITCHYARD_TEST_TDENGINE_URL, else the double, and the name of a database that is dropped when the
 * test ends. `url` leads through `relay`. Options, such as `version`, always get a double.
 */
export async function startTdengine(doubleOptions) {
  const double = realTdengine && !doubleOptions ? undefined : await startDouble(doubleOptions);
  const direct = double?.url ?? realTdengine;
  const database = `sy_test_${randomBytes(6).toString('hex')}`;
  const authorization = `Basic ${btoa(`root:${doubleOptions?.password ?? 'taosdata'}`)}`;
  const relays = [];

  async function ask(body) {
    const response = await fetch(new URL('/rest/sql', direct), { method: 'POST', headers: { authorization }, body });
    return parseJson(await response.text());
  }
  /** The rows of a statement, in which `$db` stands for the database. */
  async function sql(text) {
    const { code, desc, data } = await ask(text.replaceAll('$db', `\`${database}\``));
    if (code !== 0) throw new Error(`${text.slice(0, 200)}: ${desc} (${code})`);
    return data;
  }
  async function addRelay(tls) {
    relays.push(await startRelay(direct, tls));
    return relays.at(-1);
  }

  onTestFinished(async () => {
    for (const relay of relays) await relay.down();
    if (double) return double.close();
    await expect
      .poll(
        async () => {
          for (const [topic] of await sql('SHOW TOPICS'))
            if (topic.startsWith(database)) await sql(`DROP TOPIC \`${topic}\``);
          for (const [stream] of (await ask(`SHOW \`${database}\`.STREAMS`)).data ?? []) {
            await sql(`DROP STREAM $db.\`${stream}\``);
          }
          return sql('DROP DATABASE IF EXISTS $db');
        },
        { interval: 500, timeout: 50_000 },
      )
      .toBeDefined();
  });
  const relay = await addRelay();
  const count = async (model) => (await sql(`SELECT COUNT(*) FROM $db.\`${model}\``))[0][0];
  return { url: relay.url, database, relay, addRelay, sql, count };
}

/** A sink with the test in the gateway's place. `site.models` is `{id: {point: kind}}`; both may be changed. */
export function openSink(server, { models = {}, devices = {}, secrets = {}, folder = '.', ...settings } = {}) {
  const site = { models, devices, secrets, warnings: [] };
  const device = (id) => (Object.hasOwn(devices, id) ? { id, online: true, tags: {}, ...devices[id] } : undefined);
  const sink = tdengineSink.create(
    tdengineSink.settings.parse({ url: server.url, database: server.database, ...settings }),
    {
      log: { ...silentLog, warn: (facts, message) => site.warnings.push(`${message} ${JSON.stringify(facts)}`) },
      secret: (name) => secrets[name] ?? expect.unreachable(`${name} is not set`),
      resolvePath: (path) => (path.startsWith('/') ? path : `${folder}/${path}`),
      model: (id) => models[id] && { id, points: Object.entries(models[id]).map(([name, kind]) => ({ name, kind })) },
      devices: () => Object.keys(devices).map(device),
      device,
    },
  );
  onTestFinished(() => sink.close());
  const { signal } = new AbortController();
  const start = Math.floor(Date.now() / 60_000 - 10) * 60e6;
  let seq = 0;
  return {
    ...site,
    sink,
    start,
    row: (model, id, values, at = start + seq + 1) => ({ seq: ++seq, model, device: id, at, values }),
    write: (rows) => sink.write(rows, signal),
    check: () => sink.check(signal),
  };
}
