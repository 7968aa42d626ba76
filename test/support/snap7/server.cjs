// Snap7's server on loopback. Takes a port and `{DB10: {size, hex}, M: ...}`, and ends when its standard input closes.
const { S7Server } = require('node-snap7');

const port = Number(process.argv[2]);
const server = new S7Server();
const areas = {
  M: server.srvAreaMK,
  I: server.srvAreaPE,
  Q: server.srvAreaPA,
  T: server.srvAreaTM,
  C: server.srvAreaCT,
};
server.SetParam(server.LocalPort, port);
for (const [name, { size = 1024, hex = '' }] of Object.entries(JSON.parse(process.argv[3]))) {
  const memory = Buffer.alloc(size);
  memory.write(hex, 'hex');
  if (name in areas) server.RegisterArea(areas[name], memory);
  else server.RegisterArea(server.srvAreaDB, Number(name.slice(2)), memory);
}
if (!server.StartTo('127.0.0.1')) throw new Error(server.ErrorText(server.LastError()));
console.log(port);
process.stdin.resume().on('end', () => process.kill(process.pid, 'SIGKILL'));
