import { SwitchyardError } from '../../../core/base/errors.ts';
import { DATA_TYPES } from '../../../core/base/values/binary.ts';
import { cip } from '../../../core/wire/protocols/cip/index.ts';
import { dlt645 } from '../../../core/wire/protocols/dlt645/index.ts';
import { finsTcp } from '../../../core/wire/protocols/fins/index.ts';
import { mc } from '../../../core/wire/protocols/mc/index.ts';
import { modbusTcp } from '../../../core/wire/protocols/modbus/index.ts';
import type { PolledProtocol } from '../../../core/wire/protocols/polled.ts';
import { s7 } from '../../../core/wire/protocols/s7/index.ts';
import { anyOf, ensure, fromText, type Target } from '../target.ts';

const LAYOUTS = DATA_TYPES.flatMap((type) =>
  (/^(string|bytes|bcd)$/.test(type) ? [undefined, 1, 4, 2000] : [undefined]).flatMap((length) =>
    [true, false].map((writable) => ({ type, length, writable, order: 'ABCD' })),
  ),
);

function addressTarget(name: string, protocol: PolledProtocol, settings: object, more: string[]): Target {
  return {
    name: `address ${name}`,
    refuses: anyOf(SwitchyardError),
    start() {
      const stations = [{}, settings].map((each) => protocol.station.parse(each));
      const format = { seeds: fromText(...protocol.hints.addresses, ...more), words: fromText(...'.:[],_% 09AFXh') };
      const suits = (seed: Buffer) => (layout) => {
        try {
          return protocol.parseAddress(seed.toString(), layout, stations[0]);
        } catch {
          return false;
        }
      };
      const lanes = format.seeds.map((seed) => ({ seed, suitable: LAYOUTS.filter(suits(seed)) }));
      ensure(
        lanes.every(({ suitable }) => suitable.length > 0),
        'a seed is no address',
      );
      return (source) => {
        const { random } = source;
        const { seed, suitable } = random.pick(lanes);
        const typed = source.bytes(format, seed).toString();
        const address = protocol.parseAddress(
          typed,
          random.pick(random.oneIn(4) ? LAYOUTS : suitable),
          random.pick(stations),
        );
        for (const part of Object.values(address)) {
          ensure(
            typeof part !== 'number' || (Number.isInteger(part) && part >= 0 && part < 2 ** 24),
            'an address is out of range',
          );
        }
        return true;
      };
    },
  };
}

export const addressTargets = [
  addressTarget('Modbus', modbusTcp, { oneBased: true }, ['hr:0xffff', '465536', 'ir:7.h']),
  addressTarget('S7', s7, { cpu: '200-smart' }, ['%DB65535.DBB65535', 'E 0.7']),
  addressTarget('FINS', finsTcp, {}, ['A448', 'DM32767', 'E0C_100.15']),
  addressTarget('MC', mc, { series: 'fx' }, ['ZR100', 'SB1F', 'T5']),
  addressTarget('DLT 645', dlt645, { version: 1997 }, ['0001FF00:2', '01010000:1']),
  addressTarget('CIP', cip, {}, ['Local:1:I.Data', 'Grid[1, 2,3].Flags[4294967295]']),
];
