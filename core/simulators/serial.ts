import { once } from 'node:events';
import { type Faults, withFaults } from './faults.ts';
import type { Responder, Running } from './simulator.ts';

export async function serveSerial(
  title: string,
  responder: Responder,
  line: { path: string; baudRate: number; parity: 'none' | 'even' | 'odd' },
  faults: Faults,
  print: (line: string) => void,
): Promise<Running> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort(line);
  await once(port, 'open');
  // A serial line has no reset: that fault only cuts the frame short.
  const transmitter = { write: (bytes: Buffer): void => void (port.isOpen && port.write(bytes)), reset() {} };
  port.on('data', responder(withFaults(transmitter, faults)));
  port.on('error', (error) => print(`${line.path}: ${error.message}`));
  port.on('close', (error?: Error | null) => error && print(`${line.path} is gone: ${error.message}`));
  print(`${title} on ${line.path} at ${line.baudRate} baud`);
  return { stop: () => new Promise((resolve) => port.close(() => resolve())) };
}
