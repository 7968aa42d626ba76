// Checks whether a station is present with one harmless read. A refusal also proves that it is.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { NoAnswer } from '../../field/polling/request-queue.ts';
import type { RawEntry } from '../../site/site.ts';
import { Refusal } from '../../wire/protocols/polled.ts';
import { type Probe, Unreachable } from './probe.ts';
import { anyTargetOf, scans, stationOf } from './protocols.ts';

export const pingResultShape = z.object({
  found: z
    .enum(['unreachable', 'listening', 'connected', 'silent', 'garbled', 'refuses', 'answers'])
    .describe('`listening` and `connected` are of a link on which nothing was asked'),
  detail: z.string().optional().describe('The cause'),
});
export type PingResult = z.output<typeof pingResultShape>;

/** A Modbus gateway says these on behalf of a station that is not there. */
const ABSENT_BEHIND_GATEWAY = new Set<number | undefined>([10, 11]);
/** The station has no holding registers, which is not a fault. */
const OTHER_TABLES_ONLY = 1;

export async function pingStation(probe: Probe, settings: RawEntry): Promise<PingResult> {
  const { protocol } = probe;
  const station = stationOf(protocol, settings);
  const target = (protocol.pingAddress ? [protocol.pingAddress(station)] : protocol.hints.addresses)
    .map((address) => anyTargetOf(protocol, address, station))
    .find((one) => typeof one !== 'string');
  if (!target) throw new SwitchyardError('invalid', msg`${protocol.name} gives no example of an address to try`);
  try {
    await probe.ask(station, async (client) => client.read((await client.plan([target], station)).flat(), station));
    return { found: 'answers' };
  } catch (error) {
    const detail = messageOf(error);
    if (error instanceof Unreachable) return { found: 'unreachable', detail };
    if (error instanceof SwitchyardError && ['cancelled', 'conflict'].includes(error.code)) throw error;
    if (error instanceof NoAnswer) return { found: probe.heardBytes ? 'garbled' : 'silent', detail };
    if (!(error instanceof Refusal)) return { found: 'garbled', detail };
    if (ABSENT_BEHIND_GATEWAY.has(error.exception)) return { found: 'silent', detail };
    return error.scope === 'request' || error.exception === OTHER_TABLES_ONLY
      ? { found: 'answers' }
      : { found: 'refuses', detail };
  }
}

export function cannotIdentify(protocol: string): never {
  throw new SwitchyardError('invalid', msg`a ${protocol} device cannot be asked for its address`);
}

/** The station of the only device on a line. Several would answer at once. */
export async function identifyStation(probe: Probe, station: unknown): Promise<string> {
  try {
    return await probe.ask(
      station,
      async (client) => client.identify?.(station) ?? cannotIdentify(probe.protocol.name),
    );
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    throw new SwitchyardError(
      'timeout',
      probe.heardBytes
        ? msg`the answer was unreadable: leave only one device on the line, and check the baud rate and parity`
        : msg`nothing answered: check the edition of the protocol, the baud rate, the parity and the wiring`,
    );
  }
}

export interface Scan {
  readonly stations: number[];
  /** Where bytes came back that were no reply: two stations of one number, or wrong line settings. */
  readonly garbled: number[];
}

export async function scanStations(
  probe: Probe,
  settings: RawEntry,
  { from, to }: { from: number; to: number },
  progress: (done: number, total: number, soFar: Scan) => void,
): Promise<Scan> {
  if (!scans(probe.protocol)) throw new SwitchyardError('invalid', msg`${probe.protocol.name} has no stations to scan`);
  if (from > to) throw new SwitchyardError('invalid', msg`the first station is above the last`);
  for (const station of [from, to]) stationOf(probe.protocol, { ...settings, station });
  const scan: Scan = { stations: [], garbled: [] };
  for (let station = from; station <= to; station++) {
    let { found, detail } = await pingStation(probe, { ...settings, station });
    // Noise, a heartbeat or a connection that was dialled again says nothing about this station.
    if (found === 'garbled' || (found === 'silent' && probe.wasCutOff)) {
      ({ found, detail } = await pingStation(probe, { ...settings, station }));
    }
    if (found === 'unreachable') throw new Unreachable(msg`the scan stopped at station ${station}: ${detail}`);
    if (found === 'garbled') scan.garbled.push(station);
    else if (found !== 'silent') scan.stations.push(station);
    progress(station - from + 1, to - from + 1, structuredClone(scan));
  }
  return scan;
}
