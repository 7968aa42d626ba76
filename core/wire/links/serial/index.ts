import { realpath } from 'node:fs/promises';
import { messageOf, SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { Link, LinkHost, LinkKind } from '../link.ts';
import { redial } from '../redial.ts';
import { SerialConnection } from './connection.ts';
import { explainOpenError, loadDriver, type SerialDriver, type SerialPortInfo } from './driver.ts';
import { listSerialPorts } from './ports.ts';
import { lineTime, type SerialSettings, serialSettings } from './settings.ts';

const LONGEST_WAIT = 2000;

/** Finds the link's adapter. Once its serial number is known, another adapter at its path is not taken for it. */
class Adapter {
  private serialNumber: string | undefined;

  constructor(private readonly settings: SerialSettings) {
    this.serialNumber = settings.serialNumber;
  }

  async locate(ports: readonly SerialPortInfo[]): Promise<{ path: string; opened(): void }> {
    const { path } = this.settings;
    const device = path && (await realpath(path).catch(() => path));
    const atPath = ports.find((port) => port.path === device);
    const found = (where: string): { path: string; opened(): void } => ({
      path: where,
      opened: () => {
        this.serialNumber ??= atPath?.serialNumber;
      },
    });
    if (path && (this.serialNumber === undefined || atPath?.serialNumber === this.serialNumber)) return found(path);
    const [match, twin] = ports.filter((port) => port.serialNumber === this.serialNumber);
    if (match && !twin) return found(match.path);
    if (twin) throw new Error(msg`several ports have the serial number ${this.serialNumber}: give the path of one`);
    const absent = msg`the adapter with the serial number ${this.serialNumber} is not plugged in`;
    throw new Error(
      atPath ? msg`${absent}, and ${path} is another one: to use that, set serialNumber to its own` : absent,
    );
  }
}

export function serialLink(settings: SerialSettings, host: LinkHost, load: () => Promise<SerialDriver>): Link {
  const adapter = new Adapter(settings);
  let driver: SerialDriver;
  const line = redial(
    host,
    async (attach) => {
      const { path, opened } = await adapter.locate(await listSerialPorts(driver).catch(() => []));
      const port = await driver.open(path, settings).catch((error: unknown) => {
        throw new SwitchyardError('unavailable', explainOpenError(error, path));
      });
      opened();
      const connection = new SerialConnection(path, port, settings, host);
      connection.deliverTo(attach(connection));
    },
    LONGEST_WAIT,
  );
  let starting: Promise<void> | undefined;

  async function start(): Promise<void> {
    try {
      driver = await load();
    } catch (error) {
      return host.state('failed', messageOf(error));
    }
    await line.start();
  }

  return {
    start: () => (starting = start()),
    dial: () => line.dial?.(),
    async stop() {
      await starting;
      await line.stop();
    },
  };
}

export const serial: LinkKind<SerialSettings> = {
  kind: 'serial',
  carriesBytes: true,
  // A local adapter echoes every byte, a DTU's registration reply included, at a speed that only the port knows.
  builtInLayers: ['echo'],
  settings: serialSettings,
  characterTime: (settings) => lineTime(1, settings),
  // Windows takes COM3, com3 and \\.\COM3 for one port.
  destination: ({ path, serialNumber }) =>
    `serial:${path?.replace(/^(?:\\\\\.\\)?com(\d+)$/i, 'COM$1') ?? serialNumber}`,
  address: ({ path, serialNumber, baud, dataBits, parity, stopBits }) =>
    // Not a message: an address.
    `${path ?? `adapter ${serialNumber}`} ${baud} ${dataBits}${parity.charAt(0).toUpperCase()}${stopBits}`,
  create: (settings, host) => serialLink(settings, host, loadDriver),
};
