import { SwitchyardError } from '../../../core/base/errors.ts';
import { BadValue } from '../../../core/base/values/point.ts';
import { encodeFrame, parseRequest } from '../../../core/wire/links/opcua/frames.ts';
import { normalNodeId } from '../../../core/wire/links/opcua/node-id.ts';
import { opcua } from '../../../core/wire/protocols/opcua/index.ts';
import { anyOf, ensure, ensureDescribes, fromText, type Target } from '../target.ts';

const nodeIds: Target = {
  name: 'address OPC UA',
  refuses: anyOf(SwitchyardError),
  start() {
    const more = ['i=2259', 'ns=65535;i=4294967295', 'ns=1;b=AQID', 'ns=1;g=09087e75-8e5e-499b-954f-f2a9603db28a'];
    const format = {
      seeds: fromText(...opcua.hints.addresses, ...more),
      words: fromText(...';=isgb09-', 'ns=', 'nsu='),
    };
    return (source) => {
      const normal = normalNodeId(source.bytes(format).toString());
      ensure(normalNodeId(normal) === normal, 'a node has two spellings');
      return true;
    };
  },
};

const requests: Target = {
  name: 'OPC UA requests',
  start() {
    const acting = { id: 1, device: 'p1', node: 'ns=2;s=Speed', deadline: 5 };
    const seeds = [
      encodeFrame({ op: 'write', ...acting, type: 'Int16', value: 7 }),
      encodeFrame({ op: 'call', ...acting, object: 'i=85', inputs: [{ type: 'Boolean', value: true }] }),
      encodeFrame({ op: 'monitor', device: 'p1', watch: 1, every: 100, queue: 10, items: [[0, 'i=1']] }),
    ];
    return (source) => {
      const request = parseRequest(source.bytes({ seeds, words: fromText(...'019"') }));
      if (request) ensureDescribes(opcua.describe(encodeFrame(request), 'out'), encodeFrame(request));
      return request !== undefined;
    };
  },
};

const notifications: Target = {
  name: 'OPC UA notifications',
  start() {
    const targets = ['bool', 'int16', 'int64', 'string'].map((type, index) => ({ type, address: `i=${index}` }));
    const kinds = ['boolean', 'number', 'bigint', 'string'];
    const seeds = Object.entries({ Boolean: true, Float: 12, Int64: '-5', String: 'text' }).map(
      ([type, value], index) =>
        encodeFrame({
          op: 'data',
          device: 'p1',
          watch: 1,
          changes: [{ index, node: `i=${index}`, type, value, at: 1e15 }],
        }),
    );
    let updates = [];
    const wire = { send: () => true, note() {}, close() {}, update: (_device, given) => (updates = given) };
    const client = opcua.connect(wire, { queue: 1 });
    client.setDevices([{ id: 'p1', station: { queue: 1 }, every: 100, targets }]);
    return (source) => {
      const frame = source.bytes({ seeds, words: fromText(...'0123"', 'null', '1e999') });
      updates = [];
      client.deviceOf(frame);
      client.frame(frame);
      for (const { index, raw } of updates)
        ensure(raw instanceof BadValue || typeof raw === kinds[index], "a value is not of its point's type");
      return updates.length > 0;
    };
  },
};

export const opcuaTargets = [nodeIds, requests, notifications];
