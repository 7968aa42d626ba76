// Random sites against random joins, redials, renames, lock-outs and commands. The equipment itself keeps the score.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { dial, listenFor } from '../support/field-peers.ts';
import { startGateway } from '../support/gateway.ts';
import { nameless, namelessOn, point, registerBank } from './support.ts';

const METER = { id: 'meter', protocol: 'modbus-tcp', points: [point('a', 0, { writable: true })] };
const DTU = { registration: 'text', length: 4 };
const QUICK = { every: '25ms', timeout: '400ms' };

const linkShape = fc.record({
  kind: fc.constantFrom('dialled', 'dtus', 'bare', 'accepted by DTU', 'accepted by address'),
  boxes: fc.integer({ min: 1, max: 3 }),
  /** For each box: the `station` of each id that names it. Undefined is station 1. */
  stations: fc.array(fc.constantFrom(undefined, 1, 2), { minLength: 1, maxLength: 3 }),
  /** The first of its accepted devices was renamed earlier, so it is the only one that the link declares. */
  renamed: fc.boolean(),
});

const step = fc.record({
  does: fc.constantFrom(
    'join',
    'redial',
    'linger',
    'leave',
    'rename',
    'lock',
    'release',
    'command',
    'command',
    'command',
    'command',
  ),
  which: fc.nat(1000),
  /** The next step begins before this one has ended. */
  hurried: fc.boolean(),
});

/** One site with its equipment. A box is one physical peer, and `hits` is every acting request that reached one. */
async function build(shapes) {
  const [links, devices, boxes, ids, hits] = [[], [], [], [], []];
  const serveMeter = (box) => (socket) =>
    registerBank(
      ({ code, station, count }) => void (code === 6 && hits.push({ unit: `${box.name}/${station}`, tag: count })),
    ).serve(socket);

  for (const [number, { kind, boxes: count, stations, renamed }] of shapes.entries()) {
    const link = `link${number}`;
    const accepted = kind.startsWith('accepted');
    const registers = kind === 'dtus' || kind === 'accepted by DTU';
    if (kind !== 'dialled')
      links.push({
        id: link,
        kind: 'tcp-server',
        port: 0,
        dtu: registers ? DTU : undefined,
        accept: accepted ? 'nameless' : undefined,
      });
    for (let place = 0; place < count; place++) {
      const box = {
        name: `B${number}x${place}`,
        link,
        address: `127.0.${number + 1}.${place + 1}`,
        registers,
        sockets: [],
      };
      box.serve = serveMeter(box);
      if (accepted) {
        box.serve = (socket) => {
          socket.on('data', (bytes) => hits.push({ unit: box.name, tag: bytes[1] }));
          namelessOn(socket).report(place);
        };
        ids.push({ id: registers ? box.name : box.address, unit: box.name, link, model: 'nameless', level: place });
        if (renamed && place === 0) devices.push({ id: ids.at(-1).id, model: 'nameless', link, name: 'Main' });
      }
      // On a link without registration the first box is the device, and the others have dialled the wrong port.
      box.intruder = kind === 'bare' && place > 0;
      if (kind !== 'dialled') boxes.push(box);
      if (accepted || box.intruder) continue;
      const port = kind === 'dialled' && (await listenFor(box.serve)).port;
      for (const [alias, station] of stations.entries()) {
        // Each id of a dialled box has a link of its own.
        const own = port ? `${box.name}-${alias}` : link;
        if (port) links.push({ id: own, kind: 'tcp-client', host: alias % 2 ? 'localhost' : '127.0.0.1', port });
        const id = `${box.name}-${alias}`;
        devices.push({ id, model: 'meter', link: own, station, dtu: registers ? box.name : undefined, ...QUICK });
        ids.push({ id, unit: `${box.name}/${station ?? 1}`, model: 'meter' });
      }
    }
  }
  return { yard: await startGateway({ links, models: [METER, nameless], devices }), boxes, ids, hits };
}

async function play(shapes, steps, totals) {
  const { yard, boxes, ids, hits } = await build(shapes);
  const [locked, asked, pending] = [new Map(), [], []];
  const pick = (list, which) => list[which % list.length];
  const online = async (id) => (await yard.device(id))?.online;

  async function join(box) {
    const socket = await dial(yard.port(box.link), box.address);
    if (box.registers) socket.write(box.name);
    box.sockets.push(socket);
    box.serve(socket);
  }
  const hangUp = (box) => {
    for (const socket of box.sockets.splice(0)) socket.destroy();
  };
  // A peer that is alone on a link without registration is the device, for all that anyone can tell.
  const neighbours = (box) => boxes.filter((other) => other.link === box.link && other.intruder);
  const steady = (box) => !box.intruder && neighbours(box).length > 0;

  for (const box of boxes) if (!box.intruder) await join(box);
  for (const { id } of ids) await expect.poll(() => online(id)).toBe(true);

  const actions = {
    join: (box) => box && box.sockets.length === 0 && join(box),
    redial: (box) => box && !steady(box) && (hangUp(box) ?? join(box)),
    linger: (box) => box && join(box),
    leave: (box) => box && !steady(box) && hangUp(box),
    rename: (_, { id, model, link }, which) =>
      yard.change(
        link
          ? { action: 'put', section: 'devices', entry: { id, model, link, name: `Feeder ${which}` } }
          : { action: 'patch', section: 'devices', id, settings: { name: `Feeder ${which}` } },
      ),
    async lock(_, { id, unit }) {
      if (locked.has(id)) return;
      await yard.call('lockouts.lock', { id, note: 'test' });
      locked.set(id, unit);
    },
    async release(_, { id }) {
      // A command that was asked for under the lock-out has been refused by now.
      await Promise.all(pending);
      if (locked.delete(id)) await yard.call('lockouts.release', { id });
    },
    command(_, { id, unit, model }) {
      const entry = { unit, tag: asked.length + 1, barred: [...locked.values()].includes(unit) };
      const options = { deadline: '800ms' };
      const sent =
        model === 'meter'
          ? yard.write(id, 'a', entry.tag, options)
          : yard.command(id, 'toggle', { ...options, args: { tag: entry.tag } });
      asked.push(entry);
      pending.push(sent.then(({ outcome }) => (entry.outcome = outcome)));
      return pending.at(-1);
    },
  };
  for (const { does, which, hurried } of steps) {
    const done = actions[does](pick(boxes, which), pick(ids, which), which);
    if (!hurried || does !== 'command') await done;
  }
  await Promise.all(pending);
  // Readings that are stored under another id show a wrong binding, also where no command happened to follow it.
  for (const { id, level } of ids.filter(({ link }) => link))
    expect((await yard.rows(id)).filter((row) => row.level !== level)).toEqual([]);
  await yard.stop();

  for (const { unit, tag, barred, outcome } of asked) {
    const reached = hits.filter((hit) => hit.tag === tag).map((hit) => hit.unit);
    if (barred) expect(outcome).toBe('not-sent');
    if (outcome === 'unknown') expect([[], [unit]]).toContainEqual(reached);
    else expect(reached).toEqual(outcome === 'not-sent' ? [] : [unit]);
    totals[barred ? 'barred' : outcome] = (totals[barred ? 'barred' : outcome] ?? 0) + 1;
  }
  expect(hits.filter(({ tag }) => !(tag >= 1 && tag <= asked.length))).toEqual([]);
}

it('no acting byte reaches equipment other than the named one', { timeout: 300_000 }, async () => {
  const totals = {};
  const sites = fc.array(linkShape, { minLength: 1, maxLength: 3 });
  const steps = fc.array(step, { minLength: 40, maxLength: 60 });
  await fc.assert(
    fc.asyncProperty(sites, steps, (shapes, given) => play(shapes, given, totals)),
    {
      seed: Number(process.env.SWITCHYARD_SEED ?? 10),
      numRuns: Number(process.env.SWITCHYARD_RUNS ?? 20),
      endOnFailure: true,
    },
  );
  // Refusing everything would pass the checks above.
  expect(totals.confirmed).toBeGreaterThan(50);
  expect(totals.barred).toBeGreaterThan(20);
});
