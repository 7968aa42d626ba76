import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { modbusRtuSimulator, modbusTcpSimulator } from '../../../core/simulators/modbus/index.ts';
import { switchboardResponder } from '../../../core/simulators/modbus/switchboard.ts';
import { serveTcp } from '../../../core/simulators/serve.ts';
import { withCrc } from '../../../core/wire/protocols/modbus/crc.ts';
import { modbusRtu } from '../../../core/wire/protocols/modbus/index.ts';
import { driverBench, fromHex, repliesTo } from '../../support/driver-bench.ts';
import { serialPortTo } from '../../support/pymodbus.ts';
import { lacks } from '../../support/tools.ts';

const rtu = (message) => withCrc(fromHex(message)).toString('hex');

async function start(simulator, flags) {
  const lines = [];
  const running = await simulator.start(simulator.options.parse(flags), (line) => lines.push(line));
  onTestFinished(() => running.stop());
  return /:(\d+)$/.exec(lines[0])?.[1];
}

/** The values that mbpoll prints. */
async function mbpoll(line) {
  const { stdout } = await promisify(execFile)('mbpoll', ['-1', '-0', '-o', '10', ...line.split(' ')]);
  return [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map((match) => Number(match[1]));
}

/** Two pseudo-terminals joined as by a null-modem cable. */
async function cable() {
  const ends = [];
  const hub = await serveTcp((send) => {
    const other = 1 - (ends.push(send) - 1);
    return (chunk) => ends[other](chunk);
  });
  const ports = [await serialPortTo(hub.port), await serialPortTo(hub.port)];
  onTestFinished(() => Promise.all([hub, ...ports].map((each) => each.stop())));
  await expect.poll(() => ends.length).toBe(2);
  return ports.map(({ path }) => path);
}

describe.skipIf(lacks('mbpoll', 'socat'))('mbpoll', () => {
  async function operate(options, device) {
    const [volts] = await mbpoll(`${options} -a 2 -r 0 -t 4:float -B ${device}`);
    expect(Math.abs(volts - 230)).toBeLessThan(3);
    await mbpoll(`${options} -a 2 -r 100 ${device} 7 8 9`);
    await mbpoll(`${options} -a 2 -r 103 ${device} 10`);
    expect(await mbpoll(`${options} -a 2 -r 100 -c 4 ${device}`)).toEqual([7, 8, 9, 10]);
    await mbpoll(`${options} -a 2 -r 5 -t 0 ${device} 1 0 1`);
    await mbpoll(`${options} -a 2 -r 0 -t 0 ${device} 0`);
    expect(await mbpoll(`${options} -a 2 -r 4 -c 4 -t 0 ${device}`)).toEqual([0, 1, 0, 1]);
    expect(await mbpoll(`${options} -a 1,2 -r 0 -t 1 ${device}`)).toEqual([1, 0]);
    await expect(mbpoll(`${options} -r 9999 -c 2 -t 3 ${device}`)).rejects.toThrow('Illegal data address');
  }

  test('operates the TCP simulator, whose replies come in pieces', async () => {
    await operate(`-p ${await start(modbusTcpSimulator, { port: '0', fault: 'split' })}`, '127.0.0.1');
  });

  test('operates the RTU simulator on a serial port', async () => {
    const [near, far] = await cable();
    await start(modbusRtuSimulator, { path: far });
    await operate('-m rtu -b 9600 -P none', near);
  });
});

test('a serial port that does not exist is named', async () => {
  await expect(start(modbusRtuSimulator, { path: '/dev/no-such-port' })).rejects.toThrow('/dev/no-such-port');
});

test('an RTU station skips noise and the requests for others, and obeys a broadcast in silence', () => {
  const [read, broadcast] = [rtu('01 03 0064 0001'), rtu('00 06 0064 0007')];
  const stream = ['0110ffff', rtu('09 03 0000 0001'), broadcast, read.slice(0, 6), read.slice(6)];
  expect(repliesTo(switchboardResponder(), ...stream)).toEqual([rtu('01 03 02 0007')]);
});

test.each([
  ['01 03 0000 007e', '01 83 03'],
  ['01 03 0000 0000', '01 83 03'],
  ['01 05 0000 0001', '01 85 03'],
  ['01 10 0000 0002 02 0001', '01 90 03'],
  ['01 41', '01 c1 01'],
])('the wrong request %s gets the exception %s', (request, reply) => {
  expect(repliesTo(switchboardResponder(), rtu(request))).toEqual([rtu(reply)]);
});

test("an opened feeder carries no current, also as seen from the DTU's next connection", async () => {
  const responder = switchboardResponder();
  const state = () => driverBench(modbusRtu, responder).read(['di:0', 'bool'], ['hr:2', 'float32']);
  expect(await state()).toEqual([true, expect.toSatisfy((amperes) => amperes > 40)]);
  await driverBench(modbusRtu, responder).write(['coil:0', 'bool'], false);
  expect(await state()).toEqual([false, 0]);
});
