import { bareNode, netty, nodeRed, type Peer } from './peers/start.ts';
import { FLOOD, type Load, load, report, STEADY, startSwitchyard } from './support.ts';

const switchyard: Peer = { name: 'Switchyard', prepare: () => true, start: () => startSwitchyard() };

async function measure(peer: Peer, work: Record<string, number>): Promise<Load> {
  const server = await peer.start();
  return load(server, work).finally(server.stop);
}

async function compare(work: Record<string, number>, show: (name: string, result: Load) => void) {
  const results = new Map<Peer, Load>();
  for (const peer of [bareNode, netty, nodeRed, switchyard]) {
    if (!peer.prepare()) {
      console.log(`  ${peer.name} cannot be had here: see docs/performance.md`);
      continue;
    }
    const result = await measure(peer, work);
    results.set(peer, result);
    show(peer.name, result);
  }
  const ours = results.get(switchyard) as Load;
  const ratio = (peer: Peer, key: keyof Load, target?: Parameters<typeof report>[3]): void => {
    const theirs = results.get(peer);
    if (theirs) report(`Switchyard / ${peer.name}`, ours[key] / theirs[key], 'times', target);
  };
  return { ours, ratio };
}

export async function steady(): Promise<void> {
  const { ours, ratio } = await compare(STEADY, (name, { cpuMicrosPerFrame, rssMB }) =>
    report(`${name}: CPU (in ${rssMB} MB)`, cpuMicrosPerFrame, 'µs a frame'),
  );
  ratio(bareNode, 'cpuMicrosPerFrame', { atMost: 2.5 });
  ratio(netty, 'cpuMicrosPerFrame');
  ratio(nodeRed, 'cpuMicrosPerFrame', { atMost: 0.75 });
  report('acknowledgement, p99', ours.p99Ms, 'ms', { atMost: 100 });
  report('memory', ours.rssMB, 'MB', { atMost: 400 });
}

export async function flood(): Promise<void> {
  const { ratio } = await compare(FLOOD, (name, { perSecond, cpuMicrosPerFrame }) =>
    report(`${name} (${cpuMicrosPerFrame} µs of CPU a frame)`, perSecond, 'frames/s'),
  );
  ratio(bareNode, 'perSecond', { atLeast: 0.3 });
  ratio(netty, 'perSecond');
  ratio(nodeRed, 'perSecond', { atLeast: 1.25 });
}

export async function scale(): Promise<void> {
  const [few, many] = [
    await measure(switchyard, { ...STEADY, devices: 1500 }),
    await measure(switchyard, { ...STEADY, devices: 15_000 }),
  ];
  for (const [devices, result] of [
    ['1,500', few],
    ['15,000', many],
  ] as const) {
    report(`${devices} devices (${result.rssMB} MB, p99 ${result.p99Ms} ms)`, result.cpuMicrosPerFrame, 'µs a frame');
  }
  report('CPU for ten times the devices', (10 * many.cpuMicrosPerFrame) / few.cpuMicrosPerFrame, 'times', {
    atMost: 10,
  });
  report('memory for ten times the devices', many.rssMB / few.rssMB, 'times', { atMost: 10 });
}
