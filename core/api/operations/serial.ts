import { z } from 'zod';
import { listSerialPorts } from '../../wire/links/serial/ports.ts';
import { noInput, operation } from '../operation.ts';

export const serialOperations = {
  'serial.ports': operation({
    summary: "The serial ports of the gateway's computer, USB adapters first",
    route: 'GET /api/serial-ports',
    role: 'engineer',
    input: noInput,
    output: z.array(
      z.object({
        path: z.string(),
        manufacturer: z.string().optional(),
        serialNumber: z.string().optional(),
        vendorId: z.string().optional(),
        productId: z.string().optional(),
      }),
    ),
    run: () => listSerialPorts(),
  }),
};
