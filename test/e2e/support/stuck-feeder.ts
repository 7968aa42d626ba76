import { once } from 'node:events';
import ModbusRTU from 'modbus-serial';

/** A Modbus TCP feeder that takes every write, and whose breaker stays closed. `site` is its part of a site file. */
export async function startStuckFeeder() {
  const registers = [2500];
  const vector = {
    getCoil: () => true,
    setCoil() {},
    getDiscreteInput: () => true,
    getHoldingRegister: (address) => registers[address] ?? 0,
    setRegister(address, value) {
      registers[address] = value;
    },
  };
  // As text, since the library takes the number 0 for no port and listens on 502.
  const server = new ModbusRTU.ServerTCP(vector, { host: '127.0.0.1', port: '0', unitID: 1 });
  await once(server, 'initialized');
  const add = (section, entry) => ({ action: 'add', section, entry });
  const command = (name, label, value) => ({
    ...{ name, label, writes: [{ point: 'order', value }] },
    feedback: { point: 'position', value, within: '200ms' },
  });
  const changes = [
    add('links', {
      id: 'bus',
      name: 'North bus',
      kind: 'tcp-client',
      host: '127.0.0.1',
      port: server._server.address().port,
    }),
    add('models', {
      id: 'feeder',
      protocol: 'modbus-tcp',
      points: [
        {
          name: 'limit',
          label: 'Current limit',
          address: 'hr:0',
          type: 'uint16',
          scale: 0.1,
          unit: 'A',
          writable: true,
        },
        { name: 'order', address: 'coil:0', type: 'bool' },
        { name: 'position', label: 'Breaker', address: 'di:0', type: 'bool', labels: { 0: 'open', 1: 'closed' } },
        { name: 'motorFault', address: 'di:1', type: 'bool' },
      ],
      commands: [command('open', 'Trip', false), command('close', 'Reclose', true)],
    }),
    add('devices', { id: 'f1', name: 'Kiln', model: 'feeder', link: 'bus', timeout: '10s' }),
  ];
  return { changes, stop: () => new Promise((resolve) => server.close(resolve)) };
}
