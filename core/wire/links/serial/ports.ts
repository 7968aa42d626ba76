import { readdir, readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { loadDriver, type SerialDriver, type SerialPortInfo } from './driver.ts';

const attribute = (directory: string, name: string): Promise<string | undefined> =>
  readFile(join(directory, name), 'utf8').then(
    (value) => value.trim(),
    () => undefined,
  );

async function describePort(directory: string, name: string): Promise<SerialPortInfo[]> {
  // Consoles and pseudo-terminals have no device, and a UART that is not fitted has type 0.
  let device = await realpath(join(directory, name, 'device')).catch(() => undefined);
  if (device === undefined || (await attribute(join(directory, name), 'type')) === '0') return [];
  const path = `/dev/${name}`;
  // A USB adapter is one or two levels above its port.
  for (let level = 0; level < 3; level++, device = dirname(device)) {
    const vendorId = await attribute(device, 'idVendor');
    if (vendorId === undefined) continue;
    const manufacturer = await attribute(device, 'manufacturer');
    const serialNumber = await attribute(device, 'serial');
    return [{ path, manufacturer, serialNumber, vendorId, productId: await attribute(device, 'idProduct') }];
  }
  return [{ path }];
}

/** What the Linux kernel itself says, for systems without udev. */
export async function portsInSysfs(directory = '/sys/class/tty'): Promise<SerialPortInfo[]> {
  const names = await readdir(directory).catch(() => []);
  return (await Promise.all(names.map((name) => describePort(directory, name)))).flat();
}

/** This computer's serial ports with their makers, adapters first. */
export async function listSerialPorts(driver?: SerialDriver): Promise<SerialPortInfo[]> {
  const listed = await (driver ?? (await loadDriver())).list().catch((error: unknown) => {
    if (process.platform === 'linux') return [];
    throw error;
  });
  const ports = listed.length === 0 && process.platform === 'linux' ? await portsInSysfs() : listed;
  return ports
    .map(({ path, manufacturer, serialNumber, vendorId, productId }) => ({
      path,
      manufacturer,
      serialNumber,
      vendorId,
      productId,
    }))
    .sort((a, b) => Number(!a.vendorId) - Number(!b.vendorId) || a.path.localeCompare(b.path, 'en', { numeric: true }));
}
