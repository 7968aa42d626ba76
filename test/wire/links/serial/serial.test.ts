import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadDriver } from '../../../../core/wire/links/serial/driver.ts';
import { serial, serialLink } from '../../../../core/wire/links/serial/index.ts';
import { listSerialPorts, portsInSysfs } from '../../../../core/wire/links/serial/ports.ts';
import { startGateway } from '../../../support/gateway.ts';
import { lacks } from '../../../support/tools.ts';
import { startLink } from '../bench.ts';
import { plugIn, scratchDirectory } from './cable.ts';

const withDriver = (load) => ({ ...serial, create: (settings, host) => serialLink(settings, host, load) });

async function opened(settings = {}, kind = serial) {
  const cable = await plugIn();
  const { host, link } = await startLink(kind, { path: cable.path, ...settings });
  await expect.poll(() => host.peers.length).toBe(1);
  return { cable, host, link, peer: host.peers[0] };
}

describe.skipIf(lacks('socat'))('a serial link', () => {
  it('carries every byte value both ways, with its line settings applied', async () => {
    const { cable, peer, link } = await opened({ baud: 19200, stopBits: 2, flowControl: 'rts-cts' });
    const all = Buffer.from([...Array(256).keys()]);
    cable.send(all);
    peer.connection.write(all);
    await expect.poll(() => [peer.received(), cable.received()]).toEqual([all, all]);
    expect(String(execFileSync('stty', ['-a', '-F', cable.path]))).toMatch(/19200 baud.* cstopb .* crtscts/s);
    await link.stop();
    expect(peer.closes).toEqual(['the link was stopped']);
  });

  it('reopens an adapter that returns, and sends nothing that was written meanwhile', async () => {
    const { cable, host, peer } = await opened();
    await cable.unplug();
    await expect.poll(() => peer.closes).toEqual([expect.stringContaining('unplugged')]);
    expect(peer.connection.write(Buffer.from('stale'))).toBe(false);
    await expect.poll(() => host.states.at(-1)).toContain('is the adapter plugged in?');
    const again = await plugIn(cable.path);
    await expect.poll(() => host.peers.length).toBe(2);
    host.peers[1].connection.write(Buffer.from('fresh'));
    await expect.poll(() => String(again.received())).toBe('fresh');
  });

  it('notices an adapter that vanishes without any event', async () => {
    const { cable, peer } = await opened();
    rmSync(cable.path);
    await expect.poll(() => peer.closes).toEqual([`${cable.path} was unplugged`]);
  });

  it('follows its adapter to a new name, and leaves alone another that took the old one', async () => {
    const directory = scratchDirectory();
    const [old, renamed] = [join(directory, 'ttyUSB0'), join(directory, 'ttyUSB1')];
    const numbers = { [old]: 'A50285BI' };
    const list = async () =>
      Object.keys(numbers)
        .filter(existsSync)
        .map((path) => ({ path: realpathSync(path), serialNumber: numbers[path] }));
    const first = await plugIn(old);
    const kind = withDriver(async () => ({ ...(await loadDriver()), list }));
    const { host } = await startLink(kind, { path: old });
    await expect.poll(() => host.peers.length).toBe(1);
    await first.unplug();
    Object.assign(numbers, { [old]: 'OTHER', [renamed]: 'A50285BI' });
    await plugIn(old);
    await expect.poll(() => host.states.at(-1)).toContain('is another one');
    const moved = await plugIn(renamed);
    await expect.poll(() => host.peers.length).toBe(2);
    host.peers[1].connection.write(Buffer.from('found'));
    await expect.poll(() => String(moved.received())).toBe('found');
  });

  it('drops a command that flow control holds back, rather than send it late', async () => {
    const { cable, host, peer } = await opened({ flowControl: 'xon-xoff' });
    cable.send('\x13stopped');
    await expect.poll(() => String(peer.received())).toBe('stopped');
    peer.connection.write(Buffer.from('switch'));
    await expect.poll(() => peer.closes).toEqual([expect.stringContaining('flowControl')]);
    await expect.poll(() => host.peers.length).toBe(2);
    cable.send('\x11');
    host.peers[1].connection.write(Buffer.from('fresh'));
    await expect.poll(() => String(cable.received())).toBe('fresh');
  });

  it('writes at once while a hung disk holds every thread of the pool', async () => {
    const { cable, peer } = await opened();
    // Opening a pipe for reading holds its thread until a writer comes.
    const pipe = join(scratchDirectory(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const hung = Array.from({ length: 64 }, () => open(pipe, 'r'));
    try {
      peer.connection.write(Buffer.from('switch'));
      await expect.poll(() => String(cable.received())).toBe('switch');
    } finally {
      const writer = openSync(pipe, 'r+');
      for (const file of await Promise.all(hung)) await file.close();
      closeSync(writer);
    }
  });

  it("removes an adapter's echo, but not a reply of the same bytes", async () => {
    const { cable, peer } = await opened({ echo: true, baud: 50 });
    const request = Buffer.from('01050000ff008c3a', 'hex');
    peer.connection.write(request);
    await expect.poll(() => cable.received()).toEqual(request);
    cable.send(Buffer.concat([request, request, Buffer.from('.')]));
    await expect.poll(() => peer.received()).toEqual(Buffer.concat([request, Buffer.from('.')]));
  });

  it('says when no echo comes, and gives up what it held', async () => {
    const { cable, host, peer } = await opened({ echo: true });
    peer.connection.write(Buffer.from('ask'));
    await expect.poll(() => String(cable.received())).toBe('ask');
    cable.send('data');
    await expect.poll(() => host.traces[0]?.note).toContain('does not echo');
    await expect.poll(() => String(peer.received())).toBe('data');
  });

  it.skipIf(process.platform !== 'linux').each([
    [{ parity: 'mark' }, /parity/i],
    [{ stopBits: 1.5 }, /stop bits/i],
  ])('says that this system cannot do %j', async (setting, cause) => {
    const { host } = await startLink(serial, { path: (await plugIn()).path, ...setting });
    await expect.poll(() => host.states.at(-1)).toMatch(cause);
  });

  it('says that another link has the port', async () => {
    const { cable } = await opened();
    const { host } = await startLink(serial, { path: cable.path });
    await expect.poll(() => host.states.at(-1)).toContain('in use by another program');
  });
});

describe('serial ports', () => {
  it('are listed to engineers only', async () => {
    const plant = await startGateway('version: 1\n');
    expect(await plant.call('serial.ports')).toEqual(await listSerialPorts());
    await expect(plant.call('serial.ports', {}, { role: 'viewer' })).rejects.toMatchObject({ code: 'forbidden' });
  });

  it('are disabled, with the reason, when the native module is missing', async () => {
    const missing = () => loadDriver(() => Promise.reject(new Error('No native build was found\nfor this platform')));
    const { host } = await startLink(withDriver(missing), { path: 'COM3' });
    expect(host.states).toEqual([expect.stringMatching(/^failed: .*did not load \(No native build was found\)/)]);
  });

  it.skipIf(process.platform !== 'linux')('are listed with their makers where there is no udevadm', async () => {
    const root = scratchDirectory();
    const adapter = join(root, 'usb1/1-2');
    for (const path of [`${adapter}/1-2:1.0/ttyUSB0`, `${root}/serial8250`]) mkdirSync(path, { recursive: true });
    for (const name of ['ttyUSB0', 'ttyS1', 'tty0']) mkdirSync(join(root, 'tty', name), { recursive: true });
    const facts = { idVendor: '0403', idProduct: '6001', manufacturer: 'FTDI', serial: 'A50285BI' };
    for (const [name, value] of Object.entries(facts)) writeFileSync(join(adapter, name), `${value}\n`);
    symlinkSync(`${adapter}/1-2:1.0/ttyUSB0`, join(root, 'tty/ttyUSB0/device'));
    symlinkSync(`${root}/serial8250`, join(root, 'tty/ttyS1/device'));
    writeFileSync(join(root, 'tty/ttyS1/type'), '0\n');
    expect(await portsInSysfs(join(root, 'tty'))).toEqual([
      { path: '/dev/ttyUSB0', manufacturer: 'FTDI', serialNumber: 'A50285BI', vendorId: '0403', productId: '6001' },
    ]);
    const withoutUdev = await listSerialPorts({ list: () => Promise.reject(new Error('spawn udevadm ENOENT')) });
    expect(withoutUdev).toHaveLength((await portsInSysfs()).length);
  });
});
