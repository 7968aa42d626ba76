import type { Running, StartPlantPart } from '../simulator.ts';
import { Breaker } from './breaker.ts';
import { runUplink } from './uplink.ts';

const LINK = 'feeders';
const HOST = '127.0.0.1';
const EVERY = 1000;

/** Each panel's feeders, with their ratings in amperes. */
const PANELS = [
  {
    panel: 'P1',
    room: 'Workshop',
    feeders: {
      Lathe: 32,
      'Milling machine': 40,
      'Welding bay': 63,
      Compressor: 40,
      'Dust extractor': 16,
      'Workshop lights': 10,
    },
  },
  {
    panel: 'P2',
    room: 'Pump house',
    feeders: {
      'Feed pump 1': 63,
      'Feed pump 2': 63,
      'Booster pump': 32,
      'Sump pump': 16,
      'Dosing skid': 10,
      'Trace heating': 20,
    },
  },
  {
    panel: 'P3',
    room: 'Warehouse',
    feeders: {
      Conveyor: 32,
      'Forklift chargers': 40,
      'Cold store': 63,
      'Dock doors': 16,
      'Packing line': 25,
      'High-bay lights': 20,
    },
  },
  {
    panel: 'P4',
    room: 'Control room',
    feeders: {
      'Server rack': 16,
      'UPS input': 32,
      'Air conditioning': 25,
      'Desk sockets': 16,
      Ventilation: 10,
      'Office lights': 6,
    },
  },
];

/** Four panels of six breakers. Each panel dials in on one connection. */
export const breakerPlant: StartPlantPart = async () => {
  const panels = PANELS.map(({ feeders, ...tags }, panel) =>
    Object.entries(feeders).map(([name, rating], index) => ({
      name,
      tags,
      breaker: new Breaker(BigInt(1001 + panel * 100 + index), rating),
    })),
  );
  let uplinks: Running[] = [];
  return {
    site: {
      links: [{ id: LINK, kind: 'tcp-server', host: HOST, port: 0, accept: 'breaker' }],
      devices: panels.flat().map(({ breaker, name, tags }) => ({
        id: String(breaker.serial),
        name,
        model: 'breaker',
        link: LINK,
        tags,
      })),
    },
    dialIn(portOf) {
      uplinks = panels.map((feeders, index) =>
        runUplink(
          feeders.map(({ breaker }) => breaker),
          { host: HOST, port: portOf(LINK), every: EVERY, after: index * 50 },
        ),
      );
    },
    stop: async () => void (await Promise.all(uplinks.map((uplink) => uplink.stop()))),
  };
};
