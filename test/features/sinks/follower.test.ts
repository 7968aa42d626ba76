import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dialBreaker } from '../../support/field-peers.ts';
import { eventually, memorySink, range, startPlant } from './support.ts';

const entry = { id: 'out', kind: 'memory' };

async function start(sinks = [entry], options = {}) {
  const peer = memorySink();
  const plant = await startPlant(sinks, { sinks: [peer.kind], ...options });
  const patch = (settings) => plant.change({ action: 'patch', section: 'sinks', id: 'out', settings });
  return { peer, plant, patch };
}

describe('following history', () => {
  test('an outage shows as backlog and lag, and everything arrives in order with its own time', async () => {
    const { peer, plant } = await start();
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok', backlog: 0, lagMs: 0 });
    peer.down = 'the cable is out';
    const at = (Date.now() - 3600e3) * 1000;
    await plant.store(9000, { at });
    await eventually(() => plant.sink()).toMatchObject({ state: 'failed', detail: 'the cable is out', backlog: 9000 });
    const health = await plant.call('health.get');
    expect(health.ok).toBe(false);
    expect(health.sinks[0].lagMs).toBeGreaterThanOrEqual(3600e3);
    peer.down = undefined;
    await plant.call('sinks.retry', { id: 'out' });
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok', backlog: 0, lagMs: 0, lost: 0 });
    expect(peer.rows.map((row) => [row.seq, row.at])).toEqual(range(1, 9000).map((seq) => [seq, at + seq - 1]));
  });

  test('a server that goes away while nothing is sent is noticed', async () => {
    const { peer, plant } = await start();
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok' });
    peer.down = 'gone';
    await eventually(() => plant.sink()).toMatchObject({ state: 'failed', detail: 'gone', backlog: 0 });
    peer.down = undefined;
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok' });
  });

  test('a restart resumes at the cursor, and a clean stop repeats nothing', async () => {
    const first = await start();
    await eventually(() => first.plant.sink()).toMatchObject({ state: 'ok' });
    await first.plant.store(5);
    await eventually(first.peer.seqs).toHaveLength(5);
    first.peer.down = 'gone';
    await first.plant.store(3);
    await first.plant.stop();
    const { peer } = await start([entry], { folder: first.plant.folder });
    await eventually(peer.seqs).toEqual([6, 7, 8]);
  });

  test('a new sink starts from the beginning, or from now', async () => {
    const [all, recent] = [memorySink('all'), memorySink('recent')];
    const plant = await startPlant([], { sinks: [all.kind, recent.kind] });
    await plant.store(3);
    await plant.change(
      { action: 'add', section: 'sinks', entry: { id: 'a', kind: 'all' } },
      { action: 'add', section: 'sinks', entry: { id: 'b', kind: 'recent', start: 'now' } },
    );
    await plant.store(2);
    await eventually(all.seqs).toEqual([1, 2, 3, 4, 5]);
    await eventually(recent.seqs).toEqual([4, 5]);
  });

  test('a write that never ends holds up neither devices nor another sink, and is given up', async () => {
    const [stuck, other] = [memorySink('stuck'), memorySink('other')];
    const { write } = stuck;
    const signals = [];
    stuck.write = (_, signal) => new Promise(() => signals.push(signal));
    const sinks = [
      { id: 'a', kind: 'stuck', stall: '200ms' },
      { id: 'b', kind: 'other' },
    ];
    const plant = await startPlant(sinks, { sinks: [stuck.kind, other.kind] });
    const breaker = await dialBreaker(plant.port('feeders'));
    breaker.report(7);
    await eventually(() => breaker.acks).toMatchObject([{ status: 8 }]);
    await eventually(other.seqs).toEqual([1]);
    await eventually(() => plant.sink('a')).toMatchObject({ state: 'failed', detail: 'no answer in 200 ms' });
    expect(signals[0].aborted).toBe(true);
    stuck.write = write;
    await eventually(stuck.seqs).toEqual([1]);
    expect(stuck.closed).toBe(stuck.made - 1);
    expect(stuck.made).toBeGreaterThan(1);
  });

  test('a line too slow for large batches gets smaller ones', async () => {
    const { peer, plant } = await start();
    const { write } = peer;
    peer.write = (rows) => (rows.length > 60 ? Promise.reject(new Error('too slow')) : write(rows));
    await plant.store(160);
    await eventually(peer.seqs).toEqual(range(1, 160));
  });

  test('a password entered later, and then corrected, is picked up', async () => {
    const { peer, plant } = await start([{ ...entry, passwordEnv: 'LATE_SINK_PASSWORD' }]);
    await plant.store(2);
    await eventually(async () => (await plant.sink()).detail).toContain('LATE_SINK_PASSWORD is not set');
    await plant.call('secrets.set', { name: 'LATE_SINK_PASSWORD', secret: 'wrong' });
    await eventually(() => plant.sink()).toMatchObject({ detail: 'wrong password' });
    await plant.call('secrets.set', { name: 'LATE_SINK_PASSWORD', secret: 'right' });
    await eventually(peer.seqs).toEqual([1, 2]);
  });

  test('a row that will never be taken is kept with its reason across a restart, and the rest go on', async () => {
    const { peer, plant } = await start();
    peer.write = () => [
      { seq: 2, reason: 'too old' },
      { seq: 99, reason: 'not in this batch' },
    ];
    await plant.store(3, { at: 1e15, values: (index) => [index, 2n ** 64n - 1n] });
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok', backlog: 0, setAside: 1 });
    await plant.stop();
    const again = (await start([entry], { folder: plant.folder })).plant;
    const values = { level: 1, count: '18446744073709551615' };
    expect((await again.call('sinks.setAside', { id: 'out' })).entries).toMatchObject([
      { reason: 'too old', row: { seq: 2, device: 'p1', at: '2001-09-09T01:46:40.000001Z', values } },
    ]);
    await again.call('sinks.dismiss', { id: 'out' });
    expect(await again.sink()).toMatchObject({ setAside: 0 });
    expect(await again.call('sinks.setAside', { id: 'out' })).toEqual({ entries: [] });
  });
});

describe('editing', () => {
  test('a pause keeps the backlog, and a new address keeps the cursor and says so', async () => {
    const { peer, plant, patch } = await start();
    await plant.store(2);
    await eventually(() => plant.sink()).toMatchObject({ seq: 2, trends: true });
    await patch({ enabled: false });
    await plant.store(2);
    expect(await plant.sink()).toMatchObject({ state: 'stopped', backlog: 2, trends: false });
    expect(plant.gateway.features.sinks.trendSource('out')).toBeUndefined();
    await patch({ enabled: true, url: 'there' });
    await eventually(peer.seqs).toEqual([1, 2, 3, 4]);
    expect(plant.gateway.features.sinks.trendSource('out')).toBeDefined();
    expect((await plant.sink()).incidents).toMatchObject([
      { kind: 'moved', detail: 'Readings up to 2 went to here; later ones go to there.' },
    ]);
    await plant.call('sinks.rewind', { id: 'out' });
    await eventually(peer.seqs).toEqual([1, 2, 3, 4, 1, 2, 3, 4]);
  });

  test('another change leaves a sink alone, and one that is removed and added starts afresh', async () => {
    const { peer, plant } = await start();
    await plant.store(1);
    await eventually(() => plant.sink()).toMatchObject({ seq: 1 });
    await plant.change({ action: 'set', key: 'name', value: 'Works' });
    await plant.store(1);
    await eventually(() => plant.sink()).toMatchObject({ seq: 2 });
    expect(peer.made).toBe(1);
    await plant.change({ action: 'remove', section: 'sinks', id: 'out' });
    expect(plant.gateway.features.sinks.get('out')).toBeUndefined();
    await plant.change({ action: 'add', section: 'sinks', entry });
    await eventually(peer.seqs).toEqual([1, 2, 1, 2]);
    expect(peer.closed).toBe(1);
  });

  test.each([
    [[{ id: 'local', kind: 'memory' }], 'sinks[0].id: "local" is reserved'],
    [[entry, entry], 'two sinks have the id "out"'],
    [[{ id: 'a', kind: 'kafka' }], 'there is no kind of sink "kafka"'],
    [[{ ...entry, start: 'later' }], 'sinks[0].start: must be one of beginning, now'],
    [[{ ...entry, colour: 'red' }], 'sinks[0].colour: is not a known setting here'],
  ])('%j is refused', (sinks, message) => expect(start(sinks)).rejects.toThrow(message));

  test('unsaved settings are tested without sending a row', async () => {
    const { peer, plant } = await start([]);
    await plant.store(1);
    expect(await plant.call('sinks.test', { entry })).toEqual({ outcome: 'ok' });
    peer.down = 'gone';
    expect(await plant.call('sinks.test', { entry })).toEqual({ outcome: 'failed', reason: 'gone' });
    expect(peer).toMatchObject({ rows: [], made: 2, closed: 2 });
  });
});

describe('history that changes under a cursor', () => {
  async function runWith(count, device, folder) {
    const { plant } = await start([entry], folder && { folder });
    await plant.store(count, { device });
    await eventually(() => plant.sink()).toMatchObject({ backlog: 0 });
    await plant.stop();
    return plant.folder;
  }

  test.each([
    ['shorter', 2],
    ['longer', 9],
  ])('a %s history in its place is noticed, and sent whole', async (_, count) => {
    const [folder, other] = [await runWith(5, 'old'), await runWith(count, 'new')];
    rmSync(join(folder, 'data/history'), { recursive: true });
    cpSync(join(other, 'data/history'), join(folder, 'data/history'), { recursive: true });
    const { peer, plant } = await start([entry], { folder });
    await eventually(peer.seqs).toEqual(range(1, count));
    expect((await plant.sink()).incidents).toMatchObject([{ kind: 'history-replaced' }]);
  });

  test('what the size cap takes during an outage is reported, and the rest is delivered', async () => {
    const { peer, plant } = await start([entry], { site: { history: { maxSize: '2MB' } } });
    peer.down = 'gone';
    const values = () => [Math.random(), 1n, range(1, 12).map(Math.random).join()];
    await eventually(async () => {
      if (!plant.gateway.history.behind) await plant.store(1000, { values });
      await plant.call('sinks.retry', { id: 'out' });
      return (await plant.sink()).lost;
    }).toBeGreaterThan(0);
    peer.down = undefined;
    await eventually(() => plant.sink()).toMatchObject({ state: 'ok', backlog: 0 });
    const { lost, detail } = await plant.sink();
    expect(lost + peer.rows.length).toBe(plant.gateway.history.lastSeq);
    expect((await plant.call('health.get')).sinks).toMatchObject([{ lost }]);
    expect(detail).toContain('were never delivered');
  }, 40_000);

  test('retention by age keeps what a paused sink still needs, and lets it go once delivered', async () => {
    const { peer, plant, patch } = await start([{ ...entry, enabled: false }], { site: { history: { keep: '1s' } } });
    const control = await startPlant([], { site: { history: { keep: '1s' } } });
    await plant.store(5);
    await control.store(5);
    await eventually(() => control.gateway.history.after(0, 1)).toEqual([]);
    await control.store(5);
    await eventually(() => control.gateway.history.after(0, 1)).toEqual([]);
    await patch({ enabled: true });
    await eventually(peer.seqs).toEqual(range(1, 5));
    await eventually(() => plant.gateway.history.after(0, 1)).toEqual([]);
  }, 40_000);

  test('cursors of a newer format are refused untouched', async () => {
    const folder = await runWith(1, 'p1');
    const path = join(folder, 'data/state/sinks.json');
    writeFileSync(path, '{"version":2}');
    await expect(start([entry], { folder })).rejects.toThrow('format version 2');
    expect(readFileSync(path, 'utf8')).toBe('{"version":2}');
  });
});

describe('events', () => {
  test('presence, command outcomes, faults and alarms wait out an outage and arrive in order', async () => {
    const { peer, plant } = await start();
    peer.down = 'gone';
    const breaker = await dialBreaker(plant.port('feeders'));
    breaker.report(7);
    await eventually(() => breaker.acks).toHaveLength(1);
    await plant.command('7', 'switch');
    plant.gateway.events.emit('publish', { type: 'other' });
    plant.gateway.features.alarms.list.raise({
      key: 'k',
      kind: 'handler-failed',
      priority: 'low',
      message: 'On',
      device: '7',
    });
    plant.gateway.events.emit('fault', { code: 'link-failed', message: 'broken' });
    breaker.socket.destroy();
    peer.down = undefined;
    await eventually(() => peer.events).toMatchObject([
      { type: 'online', device: '7', model: 'breaker' },
      { type: 'command', device: '7', command: { outcome: 'confirmed' } },
      { type: 'alarm', device: '7' },
      { type: 'fault', message: 'broken' },
      { type: 'offline', device: '7' },
    ]);
  });

  test('a flood of them keeps the newest, and says how many were dropped', async () => {
    const { peer, plant } = await start();
    for (const n of range(1, 21_000)) plant.gateway.events.emit('fault', { code: 'link-failed', n });
    await eventually(() => peer.events.at(-1)?.n).toBe(21_000);
    expect(peer.events).toHaveLength(19_000);
    expect((await plant.sink()).detail).toBe('2000 events were dropped: more than 20000 were waiting');
  });

  test('an event that the sink always throws on stops neither rows nor other events', async () => {
    const { peer, plant } = await start();
    peer.event = ({ n }) => {
      if (n === 1) throw new Error('a bug');
      peer.events.push(n);
    };
    for (const n of [1, 2]) plant.gateway.events.emit('fault', { code: 'link-failed', n });
    await plant.store(1);
    await eventually(() => plant.sink()).toMatchObject({ seq: 1, detail: '1 events were dropped: a bug' });
    expect(peer.events).toEqual([2]);
  });
});
