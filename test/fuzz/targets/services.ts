// What brokers and TDengine send, and the text that is sent to them.
import { SwitchyardError } from '../../../core/base/errors.ts';
import { idProblem } from '../../../core/base/schema.ts';
import { readOnlyStatement } from '../../../core/features/tdengine/read-only.ts';
import { RestBody } from '../../../core/features/tdengine/rest-body.ts';
import { Refusal } from '../../../core/features/tdengine/transport.ts';
import { covers, filterOf, levelsOf, matches, patternProblem, TopicMap } from '../../../core/wire/links/mqtt/topics.ts';
import { anyOf, ensure, fromText, type Target } from '../target.ts';
import { JSON_WORDS } from './reports.ts';

const TOPIC_WORDS = fromText('/', '+', '#', '$', '{device}', '$share/g/', '/+', '/#', '$&');
const PATTERNS = ['plant/{device}/up', 'plant/+/up', '$share/g/{device}/#', '{device}/state', '#'];
const TOPICS = ['plant/p1/up', 'p1/state', '$SYS/up', 'plant/p1/down'];
const PAYLOADS = fromText('offline', '{}', '');

const patternTarget: Target = {
  name: 'MQTT topic patterns',
  start() {
    const format = { seeds: fromText(...PATTERNS), words: TOPIC_WORDS };
    return (source) => {
      const pattern = source.bytes(format).toString();
      if (patternProblem(pattern, true)) return false;
      const other = source.random.pick(PATTERNS);
      const topic = source.random.pick(TOPICS);
      const { filters } = new TopicMap({ topic: [pattern, other], willPayload: 'offline' });
      const hears = (filter: string): boolean => matches(levelsOf(filter), topic.split('/'));
      ensure(covers(filterOf(pattern), filterOf(pattern)), 'a filter does not cover itself');
      ensure(filters.some(hears) === [pattern, other].map(filterOf).some(hears), 'the subscriptions leave out a topic');
      return true;
    };
  },
};

const topicTarget: Target = {
  name: 'MQTT topics',
  start() {
    const format = { seeds: fromText(...TOPICS), words: TOPIC_WORDS };
    const topics = { topic: PATTERNS.slice(0, 2), willTopic: '{device}/state', commandTopic: 'plant/{device}/down' };
    const map = new TopicMap({ ...topics, willPayload: 'offline' });
    return (source) => {
      const { device } = map.meaningOf(source.bytes(format).toString(), source.random.pick(PAYLOADS));
      if (device === undefined) return false;
      ensure(idProblem(device) === undefined, 'a topic gives an id that no device could have');
      const command = map.topicFor({ purpose: 'command', device });
      ensure(
        command === undefined || (command === `plant/${device}/down` && !/[+#]/.test(command)),
        'a command goes astray',
      );
      return true;
    };
  },
};

const restTarget: Target = {
  name: 'TDengine REST body',
  refuses: anyOf(Refusal),
  start() {
    const table = (columns: string, rows: string): string =>
      `{"code":0,"column_meta":[${columns}],"data":[${rows}],"rows":2}`;
    const seeds = fromText(
      table('["ts","TIMESTAMP",8],["n","BIGINT",8]', '["2024-03-01T00:00:00.000Z",9007199254740993],[null,-1]'),
      table('["v","DOUBLE",8],["s","VARCHAR",9],["j","JSON",9]', '[1.5,"a]\\"[",{"k":[1]}],[2,"",null]'),
      '{"code":9731,"desc":"Table does not exist"}',
    );
    const format = { seeds, words: [...JSON_WORDS, ...fromText('"BIGINT"', '"TIMESTAMP"')] };
    return (source) => {
      const { random } = source;
      const maxRows = random.pick([1, 100]);
      const body = new RestBody(maxRows, random.pick([110, 4096]));
      for (const piece of random.pieces(source.bytes(format))) if (!body.push(piece)) break;
      const answer = body.answer();
      ensure(
        answer?.rows.every((row) => row.length === answer.columns.length) ?? true,
        'a row does not fit its columns',
      );
      return answer !== undefined;
    };
  },
};

const statementTarget: Target = {
  name: 'TDengine read-only guard',
  refuses: anyOf(SwitchyardError),
  start() {
    const format = {
      seeds: fromText("select avg(`v`) from m where s = 'a;''b' -- note\n;", '/* c */ SHOW TABLES', 'describe "m"'),
      words: fromText(';', "'", '`', '--', '/*', '*/', 'drop table m'),
    };
    return (source) => readOnlyStatement(source.bytes(format).toString()) !== '';
  },
};

export const serviceTargets = [patternTarget, topicTarget, restTarget, statementTarget];
