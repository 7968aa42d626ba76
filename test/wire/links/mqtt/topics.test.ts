import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { Framer } from '../../../../core/wire/framing/framer.ts';
import { mqtt } from '../../../../core/wire/links/mqtt/index.ts';
import { PACKET_OVERHEAD, packets, publishIdAt } from '../../../../core/wire/links/mqtt/packets.ts';
import { TopicMap } from '../../../../core/wire/links/mqtt/topics.ts';
import { problemsOf } from '../../../support/held-host.ts';

const url = 'mqtt://127.0.0.1';
const mapOf = (settings) => new TopicMap(mqtt.settings.parse({ url, ...settings }));

test.each([
  ['+/{device}/#', 'a/p1', { kind: 'data', device: 'p1' }],
  ['plant/+/up', 'plant/p1/up', { kind: 'data', device: 'p1' }],
  ['plant/+/up', 'plant//up', { kind: 'data', device: undefined }],
  ['+/+/up', 'plant/p1/up', { kind: 'data', device: undefined }],
  ['plant/+/#', 'plant/line/p1', { kind: 'data', device: undefined }],
  ['$share/group/plant/{device}', 'plant/p1', { kind: 'data', device: 'p1' }],
  ['plant/{device}/up', 'plant/../up', { kind: 'stray' }],
  ['plant/{device}', 'plant/p1/up', { kind: 'stray' }],
  ['#', '$SYS/load', { kind: 'stray' }],
])('under %s, %s means %j', (topic, name, meaning) => {
  expect(mapOf({ topic }).meaningOf(name, Buffer.from('x'))).toMatchObject(meaning);
});

test('a will may share its topic with readings', () => {
  const map = mapOf({ topic: 'p/{device}', willTopic: 'p/{device}', willPayload: 0 });
  expect(['0', '{}'].map((text) => map.meaningOf('p/a', Buffer.from(text)).kind)).toEqual(['gone', 'data']);
});

test('a filter that another covers is not subscribed to, or messages would come twice', () => {
  const { filters } = mapOf({
    topic: ['a/+/#', 'a/b/#', 'c/+', 'c/#'],
    replyTopic: 'a/{device}/reply',
    willTopic: 'w/{device}',
  });
  expect(filters).toEqual(['a/+/#', 'c/#', 'w/+']);
});

test('of two filters that cover each other, one is subscribed to', () => {
  expect(mapOf({ topic: ['$share/g/a/{device}', 'a/+', '$share/h/a/+'] }).filters).toEqual(['$share/g/a/+']);
});

test('packets are cut alike wherever the stream is, and the id of one that is too large is found', () => {
  const publish = (messageId, size) =>
    generate({ cmd: 'publish', topic: 'topic', qos: 1, messageId, payload: Buffer.alloc(size) });
  const stream = Buffer.concat([publish(1, 3), publish(2, PACKET_OVERHEAD + 200), publish(3, 200)]);
  const check = (sizes) => {
    const seen = [];
    const framer = new Framer(packets(100, 'large'), {
      frame: (bytes) => seen.push(publishIdAt(bytes, 0)),
      discarded: (bytes, reason, continued) => continued || seen.push(`${reason} ${publishIdAt(bytes, 0)}`),
    });
    let at = 0;
    for (const size of [...sizes, stream.length]) {
      framer.push(stream.subarray(at, at + size));
      at += size;
    }
    expect(seen).toEqual([1, 'large 2', 3]);
  };
  fc.assert(fc.property(fc.array(fc.integer({ min: 1, max: 6 }), { size: 'medium' }), check), { seed: 4 });
});

test.each([
  [{ url: 'mqtt://a:hunter2@host', topic: 't' }, 'name the password with passwordEnv'],
  [{ url, topic: 'a/#/b' }, '# only as the last'],
  [{ url, topic: '$share/{device}/#' }, 'must name its group'],
  [{ url, topic: '$share/group' }, 'must name its group'],
  [{ url, topic: 'a/{id}' }, 'no placeholder but {device}'],
  [{ url, topic: 'a', commandTopic: 'b/+' }, 'commandTopic: must hold no wildcard'],
  [{ url, topic: 'p/+', commandTopic: 'p/{device}' }, 'must differ from p/+'],
  [{ url, topic: 'a', willTopic: 'w' }, 'must name the device'],
  [{ url, topic: 'a', qos: 2 }, 'qos'],
  [{ url, topic: 'a', tls: true }, 'needs a mqtts:// url'],
])('the settings %j are refused', (settings, reason) => expect(problemsOf(mqtt, settings)).toContain(reason));
