// Each fault is made, seen to have its effect, and mended. The load goes on meanwhile, and so do the kills.
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { nextReport } from './breaker.ts';
import { damageHistory } from './damage.ts';
import type { Rig } from './rig.ts';
import { HEARTBEAT, METER } from './site.ts';

export interface Fault {
  /** Why it cannot be made on this machine. */
  lack?(rig: Rig): string | undefined;
  /** May say which variant it was. */
  run(rig: Rig): Promise<unknown>;
}

const DAY = 24 * 3600_000;
const DEAF_PEER = '999';

async function fillDisk(rig: Rig): Promise<void> {
  const { machine, ledger, gateway, until } = rig;
  const refusals = (what: string) => {
    const before = ledger.answers.refused;
    return until(what, () => ledger.answers.refused > before + 100);
  };
  machine.setDiskFull(true);
  try {
    await refusals('reports are refused');
    await until('the alarm for storage is up', async () =>
      (await gateway.ask('/alarms')).alarms.some(({ kind, active }) => kind === 'storage-failed' && active),
    );
    await gateway.kill();
    await refusals('a gateway that started on the full disk refuses reports');
    const issued = ledger.commands.length;
    await until('a command is confirmed on the full disk', () =>
      ledger.commands.slice(issued).some(({ outcome }) => outcome === 'confirmed'),
    );
  } finally {
    machine.setDiskFull(false);
  }
}

async function leaveHalfOpen({ breakers, random, until }: Rig): Promise<void> {
  const chosen = random.shuffled(breakers).slice(0, breakers.length / 2);
  const sockets = chosen.flatMap((breaker) => breaker.abandon() ?? []);
  await until('the gateway has closed the silent sockets', () => sockets.every(({ destroyed }) => destroyed));
}

async function trickle({ breakers, gateway, random, until }: Rig): Promise<void> {
  const chosen = random.shuffled(breakers).slice(0, 10);
  const wanted = chosen.map(({ acknowledged }) => acknowledged + 3);
  const { port } = new URL(await until('the gateway is up', () => gateway.url));
  const request = connect(Number(port), '127.0.0.1').on('error', () => {});
  request.write('GET /api/health HTTP/1.1\r\nX-Slow: ');
  const drip = setInterval(() => request.write('x'), 100);
  for (const breaker of chosen) breaker.trickles = true;
  try {
    await until('trickled reports are acknowledged', () =>
      chosen.every(({ acknowledged }, place) => acknowledged >= wanted[place]),
    );
  } finally {
    for (const breaker of chosen) breaker.trickles = false;
    clearInterval(drip);
    request.destroy();
  }
}

async function neverRead({ gateway, ledger, until }: Rig): Promise<void> {
  const heartbeats = Buffer.alloc(500 * HEARTBEAT.length, HEARTBEAT);
  await until('the gateway has cut off a peer that does not read', async () => {
    const socket = connect(await gateway.portOf('annex'), '127.0.0.1').on('error', () => {});
    socket.pause().write(nextReport(ledger, DEAF_PEER));
    // Far more than the system and the gateway together should hold for it.
    for (let sent = 0; sent < 1000 && !socket.destroyed; sent++, await sleep(20)) socket.write(heartbeats);
    socket.destroy();
    return /does not read/.test((await gateway.ask(`/devices/${DEAF_PEER}`)).reason);
  });
}

async function pullAdapter({ meter, gateway, ledger, until }: Rig): Promise<void> {
  await meter.pullOut();
  try {
    const issued = ledger.commands.length;
    await until("the meter's value is no longer good", async () => {
      const { online, points } = await gateway.ask(`/devices/${METER}`);
      return !online && points.ticket.quality !== 'good';
    });
    // If the gateway kept these for the adapter's return, they would be late by then.
    await until('commands to the meter have run out of time', () => {
      const overdue = ({ device, deadline }) => device === METER && deadline < performance.now() - 1000;
      return ledger.commands.slice(issued).filter(overdue).length >= 2;
    });
  } finally {
    meter.plugIn();
  }
}

async function stallSinks({ sinks, gateway, random, until }: Rig): Promise<string> {
  const flowing = random.pick([...Object.keys(sinks), undefined, undefined, undefined]);
  const stalled = Object.keys(sinks).filter((id) => id !== flowing);
  for (const id of stalled) sinks[id].setShut(true);
  try {
    const waiting = new Set(stalled);
    await until('the stalled sinks are shown as failed, with a backlog', async () => {
      for (const { id, state, backlog } of (await gateway.health()).sinks) {
        if (state === 'failed' && backlog > 0) waiting.delete(id);
      }
      return waiting.size === 0;
    });
  } finally {
    for (const id of stalled) sinks[id].setShut(false);
  }
  return stalled.join(', ');
}

async function stepClock(rig: Rig): Promise<string> {
  const { machine, gateway, random, until } = rig;
  // The small step back lands among times that readings have already.
  const steps = [...random.shuffled([random.between(0, DAY), -random.between(0, DAY)]), -random.between(1000, 3000)];
  for (const step of steps) {
    machine.stepClock(step);
    await until("the gateway's clock has stepped", async () => {
      const before = machine.now();
      const shown = Date.parse((await gateway.ask('/clock')).at);
      return shown >= before - 1 && shown <= machine.now() + 1;
    });
    await rig.untilWorking();
  }
  return steps.map((step) => `${Math.round(step / 1000)} s`).join(', ');
}

async function editSite(rig: Rig): Promise<void> {
  const { gateway, until } = rig;
  // No gateway starts on a wrong file, so the kills wait.
  await gateway.spared(async () => {
    await until('the gateway is up', () => gateway.url);
    writeFileSync(rig.site, 'version: 1\nlinks: [{ id: feeders, kind: tcp-ser');
    try {
      await until('the wrong site file is refused', async () => (await gateway.health()).site.problem);
      await rig.untilWorking();
    } finally {
      rig.reviseSite();
    }
  });
  await until('the new site file is in force', async () => {
    const { name, problem } = (await gateway.health()).site;
    return name === `revision ${rig.revision}` && !problem;
  });
  const device = { id: rig.breakers[0].id, model: 'feeder', link: 'feeders', name: `edit ${rig.revision}` };
  await until('an edit through the API is in force', async () => {
    if ((await gateway.ask(`/devices/${device.id}`)).name === device.name) return true;
    await gateway.ask('/site/changes', 'POST', { changes: [{ action: 'put', section: 'devices', entry: device }] });
  });
}

export const FAULTS: Record<string, Fault> = {
  'full disk': { lack: ({ machine }) => machine.lack, run: fillDisk },
  'damaged history file': { run: damageHistory },
  'all devices reconnect': { run: ({ breakers }) => Promise.all(breakers.map((one) => one.reconnect(20))) },
  'half-open sockets': { run: leaveHalfOpen },
  'peers that trickle': { run: trickle },
  'peer that never reads': { run: neverRead },
  'serial adapter vanishes': { lack: ({ meter }) => (meter ? undefined : 'socat is missing'), run: pullAdapter },
  'sinks stall': { run: stallSinks },
  'clock steps': { lack: ({ machine }) => machine.lack, run: stepClock },
  'site file edited': { run: editSite },
};
