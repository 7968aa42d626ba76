// The gateway as a library, with business logic in a handler: a breaker over 63 A is switched, once.
// node examples/overload-trip.js PORT DATA_FOLDER
import { createGateway } from 'switchyard';

const [port, data] = process.argv.slice(2);
const tripped = new Set();

const gateway = await createGateway({
  data,
  site: { links: [{ id: 'feeders', kind: 'tcp-server', host: '127.0.0.1', port, accept: 'breaker' }] },
  handlers: [
    {
      model: 'breaker',
      type: 'report',
      handle({ device, values }, { command }) {
        // `switch` toggles, so a second one would close the breaker again.
        if (values.current <= 63 || tripped.has(device)) return;
        tripped.add(device);
        // Not awaited: the report is stored and acknowledged meanwhile.
        command('switch').then(({ outcome }) => console.log(`${device} was overloaded; switch: ${outcome}`));
      },
    },
  ],
});

gateway.on('online', ({ id }) => console.log(`${id} is online`));
gateway.on('offline', ({ id, reason }) => console.log(`${id} is offline: ${reason}`));
process.once('SIGINT', () => gateway.stop());
console.log(`Listening on port ${(await gateway.health()).links[0].port}`);
