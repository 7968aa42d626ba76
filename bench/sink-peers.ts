// Servers that acknowledge at once and keep nothing, so that bench/sinks.ts measures the gateway alone. Run by fork().
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { startDouble } from '../test/support/tdengine-double/index.ts';

function redis(socket: Socket): void {
  let rest = '';
  socket.setEncoding('latin1').on('data', (chunk: string) => {
    const text = rest + chunk;
    const ends = /\}\}\r\n|ping\r\n|type\r\n/g;
    let [replies, used] = ['', 0];
    for (let end = ends.exec(text); end; end = ends.exec(text)) {
      replies += end[0].startsWith('}') ? '$3\r\n1-1\r\n' : '+stream\r\n';
      used = ends.lastIndex;
    }
    rest = text.slice(used);
    socket.write(replies);
  });
}

function mqtt(socket: Socket): void {
  let rest = Buffer.alloc(0);
  socket.on('data', (chunk: Buffer) => {
    rest = Buffer.concat([rest, chunk]);
    const replies: number[] = [];
    let at = 0;
    // No packet here is long enough for a third byte of length.
    while (at + 2 <= rest.length) {
      const first = rest[at + 1] ?? 0;
      const body = at + (first < 128 ? 2 : 3);
      const end = body + (first < 128 ? first : first - 128 + (rest[at + 2] ?? 0) * 128);
      if (end > rest.length) break;
      const type = (rest[at] ?? 0) >> 4;
      if (type === 1) replies.push(0x20, 3, 0, 0, 0);
      if (type === 12) replies.push(0xd0, 0);
      if (type === 3) {
        const id = rest.readUInt16BE(body + 2 + rest.readUInt16BE(body));
        replies.push(0x40, 2, id >> 8, id & 255);
      }
      at = end;
    }
    rest = rest.subarray(at);
    socket.write(Buffer.from(replies));
  });
}

const double = await startDouble();
const tdengine = createHttpServer(async (request, response) => {
  const body = await buffer(request);
  const headers = { authorization: request.headers.authorization ?? '' };
  const answer =
    body.toString('latin1', 0, 6) === 'INSERT'
      ? '{"code":0,"column_meta":[["affected_rows","INT",4]],"data":[[1]],"rows":1}'
      : await (await fetch(double.url + request.url, { method: 'POST', headers, body })).text();
  response.writeHead(200, { 'content-type': 'application/json' }).end(answer);
});

async function urlOf(scheme: string, server: Server): Promise<string> {
  server.on('connection', (socket: Socket) => socket.setNoDelay(true).on('error', () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

process.on('disconnect', () => process.exit());
process.send?.({
  tdengine: await urlOf('http', tdengine),
  redis: await urlOf('redis', createServer(redis)),
  mqtt: await urlOf('mqtt', createServer(mqtt)),
});
