// An application switches a breaker through a running gateway. Run again with the same work order, it
// prints the first outcome and switches nothing.
// SWITCHYARD_TOKEN=... node examples/proxy-client.js URL DEVICE WORK_ORDER
import { createClient } from 'switchyard/client';

const [url, device, workOrder] = process.argv.slice(2);
const client = createClient({ url, token: process.env.SWITCHYARD_TOKEN });

const { current } = (await client.device(device)).points;
console.log(`${device} carries ${current.value} A (${current.quality})`);

const { outcome, reason } = await client.command(device, 'switch', {}, { deadline: 3000, key: workOrder });
console.log(`switch: ${outcome}${reason ? `, ${reason}` : ''}`);
client.close();
