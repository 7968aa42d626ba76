// What a SCADA above sends to the servers.
import { catalogOf } from '../../../core/app/catalog.ts';
import { Emitter } from '../../../core/base/emitter.ts';
import { ServerControls } from '../../../core/features/servers/controls.ts';
import { Outstation } from '../../../core/features/servers/iec104.ts';
import { ModbusService } from '../../../core/features/servers/modbus.ts';
import { serversSection } from '../../../core/features/servers/section.ts';
import { Device } from '../../../core/field/devices/device.ts';
import { compileSite } from '../../../core/site/compile.ts';
import { Framer } from '../../../core/wire/framing/framer.ts';
import { decodeApdu } from '../../../core/wire/protocols/iec104/apci.ts';
import { decodeAsdu } from '../../../core/wire/protocols/iec104/asdu.ts';
import type { Format } from '../mutate-bytes.ts';
import { ensure, ensureMeant, fromHex, type Target } from '../target.ts';

const siteWith = (server: object) => ({
  version: 1,
  links: [{ id: 'bus', kind: 'tcp-client', host: '127.0.0.1', port: 502 }],
  models: [
    {
      id: 'plc',
      protocol: 'modbus-tcp',
      points: [
        { name: 'on', address: 'coil:0', type: 'bool', writable: true },
        { name: 'level', address: 'hr:0', type: 'float32', writable: true },
      ],
    },
  ],
  devices: [{ id: 'plc', model: 'plc', link: 'bus', stale: '20d' }],
  servers: [{ id: 'scada', port: 0, ...server }],
});

const both = (address: unknown, type: string, name: string) => ({
  address,
  type,
  device: 'plc',
  point: name,
  write: name,
});

/** Each input comes on a new connection, after `opening`. `isAnswer` checks a frame that is sent, and says if it is a yes. */
function serverTarget(name: string, server: object, format: Format, opening: Buffer[], isAnswer): Target {
  return {
    name,
    start() {
      const site = compileSite(siteWith(server), catalogOf());
      const plan = site.section(serversSection).get('scada');
      const device = new Device(site.devices.get('plc'));
      device.online = true;
      for (const [index, value] of [true, 1.5].entries()) device.take(index, value, 1e15, performance.now());
      const devices = new Map([['plc', device]]);
      let writes = 0;
      const startWrite = () => {
        writes++;
        return { result: Promise.resolve({ outcome: 'confirmed' }) };
      };
      const controls = new ServerControls('scada', { devices, commands: { startWrite }, gate: { obstacle() {} } });
      const context = { devices, controls, events: new Emitter(() => {}), lost() {} };
      const service = plan.kind === 'iec104' ? new Outstation(plan, context) : new ModbusService(plan, context);
      return async (source) => {
        const ended = new AbortController();
        const [sent, notes] = [[], []];
        const close = (reason: string): void => {
          notes.push(reason);
          ended.abort();
        };
        const mayCommand = source.random.oneIn(2);
        const take = service.accept({
          ...{ host: '127.0.0.1', mayCommand, signal: ended.signal, close },
          send: (frame) => sent.push(frame) > 0,
          note: (text) => notes.push(text),
        });
        const framer = new Framer(service.rule(), {
          frame: (frame) => ended.signal.aborted || take(frame),
          discarded: (_, reason) => close(reason),
        });
        writes = 0;
        for (const bytes of [...opening, source.bytes(format)]) framer.push(bytes);
        // A command's answer takes a few turns.
        for (let turn = 0; turn < 5; turn++) await undefined;
        ended.abort();
        for (const note of notes) ensureMeant(note);
        ensure(mayCommand || writes === 0, 'a peer that may only read has written');
        return sent.filter(isAnswer).length > 0;
      };
    },
  };
}

const framed = (head: string, ...bodies: string[]): Buffer[] => fromHex(...bodies.map((body) => head + body));

function modbusFormat(): Format {
  const repair = (bytes: Buffer): void => void (bytes.length > 5 && bytes.fill(0, 2, 5).fill(bytes.length - 6, 5, 6));
  const reads = ['01 0000 0001', '03 0000 0002', '03 0000 0003'];
  const writes = ['05 0000 ff00', '06 0002 0007', '0f 0000 0001 01 01', '10 0000 0002 04 3fc00000'];
  const seeds = framed('0001 0000 0000 01', ...reads, ...writes);
  seeds.forEach(repair);
  return { seeds, repair };
}

function iec104Format(): Format {
  const repair = (bytes: Buffer): void => void (bytes.length > 5 && bytes.set([0x68, bytes.length - 2, 0, 0, 0, 0]));
  const time = '5fea3b171d0218';
  const seeds = framed(
    '6800 0000 0000',
    ...['640106000100 000000 14', '65010600ffff 000000 05', '660105000100 020000', `670106000100 000000 ${time}`],
    ...[`6b0106000100 000000 3849 ${time}`, '2e0106000100 010000 82', '2e0106000100 010000 01'],
    ...['2e0108000100 010000 82', '320106000100 020000 0000c03f 00', `3b0106000100 010000 02 ${time}`],
  );
  seeds.forEach(repair);
  return { seeds, repair };
}

export const serverTargets = [
  serverTarget(
    'Modbus server',
    {
      kind: 'modbus-tcp',
      map: [both('coil:0', 'bool', 'on'), both('hr:0', 'float32', 'level'), both('hr:2', 'int16', 'level')],
    },
    modbusFormat(),
    [],
    (frame: Buffer) => {
      ensure(frame.length === 6 + frame.readUInt16BE(4) && frame.length <= 260, 'an answer has a wrong length');
      return frame.readUInt8(7) < 0x80;
    },
  ),
  serverTarget(
    'IEC 104 outstation',
    { kind: 'iec104', map: [both(1, 'double', 'on'), both(2, 'float', 'level'), both(3, 'scaled', 'level')] },
    iec104Format(),
    fromHex('680407000000'),
    (frame: Buffer) => {
      const apdu = decodeApdu(frame);
      return apdu.format === 'I' && !decodeAsdu(apdu.asdu).negative;
    },
  ),
];
