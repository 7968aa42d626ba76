import { term } from '../../base/messages.ts';
import { SWITCHBOARD_STATIONS, switchboardModel, switchboardResponder } from '../modbus/switchboard.ts';
import type { Running, StartPlantPart } from '../simulator.ts';
import { atModem } from './at-modem.ts';
import { dialIn } from './dial-in.ts';

const LINK = 'cellular';
const DTU = 'DTU001';
const FEEDERS = [term`Borehole pump`, term`Treatment skid`, term`Yard lighting`];

const LOAD = {
  id: 'switchboard',
  protocol: 'computed',
  description: term`The load of the switchboard, added up from its feeders`,
  points: [
    {
      name: 'load',
      label: term`total load`,
      formula: 'total("activePower", "room", "Substation")',
      unit: 'kW',
      decimals: 2,
    },
  ],
};

/** A remote switchboard: three Modbus RTU feeders behind a DTU that dials in. */
export const dtuPlant: StartPlantPart = async () => {
  let dtu: Running | undefined;
  return {
    site: {
      links: [{ id: LINK, kind: 'tcp-server', host: '127.0.0.1', port: 0, dtu: { heartbeat: 'ff', at: 'usr' } }],
      models: [switchboardModel, LOAD],
      devices: [
        ...SWITCHBOARD_STATIONS.map((station, index) => ({
          id: `feeder-${station}`,
          name: FEEDERS[index],
          model: switchboardModel.id,
          link: LINK,
          dtu: DTU,
          station,
          every: '1s',
          tags: { room: 'Substation' },
        })),
        { id: 'substation', name: term`Total load`, model: LOAD.id },
      ],
    },
    dialIn(portOf) {
      dtu = dialIn(atModem({ dialect: 'usr', echo: true }, switchboardResponder()), {
        port: portOf(LINK),
        registration: Buffer.from(DTU),
        heartbeat: Buffer.from('ff', 'hex'),
      });
    },
    stop: async () => dtu?.stop(),
  };
};
