// Stands in for @tdengine/websocket, with its surface, quirks and side effects. SQL goes to the REST interface at the
// same address. A topic is the file TOPIC.jsonl beside this one, and a group's offset the file GROUP.offset.
const fs = require('node:fs');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const here = (name) => join(__dirname, name);
const read = (name) => (fs.existsSync(here(name)) ? fs.readFileSync(here(name), 'utf8') : undefined);
const fail = (code, message) => Object.assign(new Error(message), { code });

fs.mkdirSync('logs', { recursive: true });
fs.appendFileSync(here('loads.jsonl'), `${JSON.stringify({ pid: process.pid, cwd: process.cwd() })}\n`);
process.on('uncaughtException', () => {});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
// Pooled sockets keep the process alive.
setInterval(() => {
  if (read('crash') === undefined) return;
  fs.rmSync(here('crash'));
  throw new Error('a fault inside the connector');
}, 20);

function cellOf(type, value) {
  if (value === null) return 'NULL';
  if (type.startsWith('BIGINT')) return BigInt(value);
  if (type === 'DOUBLE' || type === 'FLOAT') return Number(Number(value).toFixed(type === 'FLOAT' ? 5 : 15));
  if (type !== 'TIMESTAMP') return value;
  const [, whole, fraction] = /^(.*)\.(\d+)Z$/.exec(value);
  return BigInt(`${Date.parse(`${whole}Z`) / 1000}${fraction}`);
}

async function ask({ url, user, password, database }, sql) {
  const login = Buffer.from(`${decodeURIComponent(user)}:${decodeURIComponent(password)}`).toString('base64');
  const text = await fetch(`${url.replace(/^ws/, 'http')}/rest/sql${database ? `/${database}` : ''}`, {
    method: 'POST',
    headers: { authorization: `Basic ${login}` },
    body: sql,
  })
    .then((response) => response.text())
    .catch(() => Promise.reject(fail(104, 'websocket connection failed')));
  const answer = JSON.parse(
    text.replace(/"(?:[^"\\]|\\.)*"|(?<![\d.])(-?\d{16,})(?![\d.e])/g, (all, long) => (long ? `"${long}"` : all)),
  );
  if (answer.code !== 0) throw fail(answer.code, answer.desc);
  const meta = answer.column_meta.map(([name, type, length]) => ({ name, type, length }));
  return { meta, data: answer.data.map((row) => row.map((value, at) => cellOf(meta[at].type, value))) };
}

async function connect(config) {
  await ask(config, 'SELECT SERVER_VERSION()').catch(({ code, message }) => {
    const dsn = config.url.replace('//', `//${config.user}:${config.password}@`);
    throw fail(104, `connection creation failed, dsn:${dsn}, code:${code}, msg:${message}`);
  });
}

exports.WSConfig = class {
  constructor(url) {
    this.url = url;
  }
  setUser = (user) => Object.assign(this, { user });
  setPwd = (password) => Object.assign(this, { password });
  setTimeOut = (timeout) => Object.assign(this, { timeout });
};

exports.sqlConnect = async (config) => {
  await connect(config);
  const session = { ...config };
  return {
    async exec(sql) {
      await ask(session, sql);
      session.database = /^USE `(.*)`$/.exec(sql)?.[1] ?? session.database;
    },
    async query(sql) {
      const { meta, data } = await ask(session, sql);
      return { getMeta: () => meta, next: async () => data.length > 0, getData: () => data.shift(), close() {} };
    },
    async close() {},
  };
};

exports.tmqConnect = async (map) => {
  await connect({ url: map.get('ws.url'), user: map.get('td.connect.user'), password: map.get('td.connect.pass') });
  const offset = `${map.get('group.id')}.offset`;
  let topic;
  let position;
  const messages = () => read(`${topic}.jsonl`).split('\n').slice(0, -1);
  const commit = async () => fs.writeFileSync(here(offset), String(position));
  return {
    commit,
    async subscribe(topics) {
      [topic] = topics;
      if (read(`${topic}.jsonl`) === undefined) throw fail(993, 'Topic not exist');
      position = Number(read(offset) ?? (map.get('auto.offset.reset') === 'earliest' ? 0 : messages().length));
    },
    async poll() {
      await sleep(20);
      const line = messages()[position];
      if (!line) return new Map([['', { getMeta: () => [], getData: () => [] }]]);
      position++;
      if (map.get('enable.auto.commit') ?? true) await commit();
      const { meta, data } = JSON.parse(line);
      const exact = (value, at) =>
        /TIMESTAMP|BIGINT/.test(meta[at].type) && (value ?? 'NULL') !== 'NULL' ? BigInt(value) : value;
      return new Map([
        [topic, { getMeta: () => meta, getData: () => data.map((row) => row.map(exact)), getPrecision: () => 1 }],
      ]);
    },
    async unsubscribe() {},
  };
};
