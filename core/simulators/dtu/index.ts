import { z } from 'zod';
import { duration, flag, hex, port, text } from '../../base/schema.ts';
import { PRESET_NAMES } from '../../wire/links/dtu/presets.ts';
import { dtuSettings } from '../../wire/links/dtu/settings.ts';
import { faultOptions } from '../faults.ts';
import { SWITCHBOARD_STATIONS, switchboardResponder } from '../modbus/switchboard.ts';
import type { Simulator } from '../simulator.ts';
import { atModem } from './at-modem.ts';
import { bridgeTo } from './bridge.ts';
import { dialIn } from './dial-in.ts';

const endpoint = text
  .transform((typed) => /^(?:\[?(.+?)\]?:)?(\d+)$/.exec(typed) ?? [])
  .transform(([, host = '127.0.0.1', number]) => ({ host, port: Number(number) }))
  .refine((given) => port.safeParse(given.port).success, 'must be a port, or host:port');

const options = z
  .object({
    host: text.default('127.0.0.1').describe("the gateway's address"),
    port: port.default(7002).describe('port of its tcp-server link'),
    preset: z.enum(PRESET_NAMES).optional().describe('behave as usr, four-faith or ebyte'),
    id: text.optional().describe('registration text (DTU001); for four-faith, 8 hex digits (00000001)'),
    hex: flag.default(false).describe('the id is bytes in hex, such as a MAC address'),
    everyPacket: flag.default(false).describe('also register before every packet'),
    heartbeat: hex.optional().describe("heartbeat in hex (ff, or the preset's)"),
    heartbeatEvery: duration.prefault('30s').describe('silence before a heartbeat'),
    glue: flag.default(false).describe('join heartbeats to every packet'),
    keyword: text.optional().describe('take AT commands that follow this keyword'),
    echo: flag.default(false).describe('echo AT commands'),
    bridge: endpoint.optional().describe('carry this TCP server (port or host:port) in place of the switchboard'),
    ...faultOptions,
  })
  .superRefine(({ id, preset, hex: isHex }, context) => {
    const refuse = (message: string): void => context.addIssue({ code: 'custom', path: ['id'], message });
    if (preset === 'four-faith' && id !== undefined && !/^[\da-f]{8}$/i.test(id)) refuse('must be 8 hex digits');
    else if (isHex && !/^([\da-f]{2}[:-]?)+$/i.test(id ?? '')) refuse('must be bytes in hex, such as d8b04c010203');
  });

type Options = z.output<typeof options>;

function registrationOf(id: string, { preset, hex: isHex }: Options): Buffer {
  const identity = isHex || preset === 'four-faith' ? Buffer.from(id.replace(/[:-]/g, ''), 'hex') : Buffer.from(id);
  if (preset !== 'four-faith') return identity;
  return Buffer.concat([identity, Buffer.from('13900000000\0'), Buffer.from([10, 0, 0, 2, 0])]);
}

export const dtuSimulator: Simulator<Options> = {
  kind: 'dtu',
  summary: 'A DTU that dials in, with a Modbus RTU switchboard or any TCP server behind it',
  options,
  async start(given, print) {
    const { preset, everyPacket } = given;
    const id = given.id ?? (preset === 'four-faith' ? '00000001' : 'DTU001');
    const beat = given.heartbeat ?? (preset === 'usr' || preset === 'four-faith' ? undefined : 'ff');
    const entry = {
      ...(preset && { preset }),
      ...(beat && { heartbeat: beat }),
      ...(everyPacket && { everyPacket }),
      ...(given.hex && { registration: 'hex' }),
    };
    const { heartbeat, escape: table, at = 'usr' } = dtuSettings.parse(entry);
    let lastNews = '';
    const report = (message: string): void => {
      if (message !== lastNews) print(message);
      lastNews = message;
    };
    const bridge = given.bridge && bridgeTo(given.bridge, report);
    const carried = bridge?.responder ?? switchboardResponder();
    const behind = preset === 'four-faith' ? carried : atModem({ ...given, dialect: at }, carried);
    const dtu = dialIn(behind, { ...given, registration: registrationOf(id, given), heartbeat, escape: table }, report);

    const written = Object.entries(entry).map(([key, value]) => `${key}: ${value}`);
    print(`DTU ${id} dials ${given.host}:${given.port}. The link that takes it:`);
    print(`  - { id: cellular, kind: tcp-server, port: ${given.port}, dtu: { ${written.join(', ')} } }`);
    if (!bridge) print(`Behind it, Modbus RTU stations ${SWITCHBOARD_STATIONS.join(', ')}: a float32 voltage at hr:0.`);
    return { stop: async () => void (await Promise.all([dtu.stop(), bridge?.stop()])) };
  },
};
