import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { Journal } from '../../../core/base/state/journal.ts';
import { startCli } from '../../support/cli.ts';
import { breakerReport, dialBreaker } from '../../support/field-peers.ts';
import { scratchFolder, startGateway } from '../../support/gateway.ts';
import { LISTENER, probes, siteWith, startOnClock } from './support.ts';

const HIGH = { id: 'high', model: 'probe', point: 'level', above: 1 };
const volts = (value) => [value * 100, 0, 0, 0, 0];

async function serve(folder) {
  const args = ['serve', '--site', join(folder, 'site.yaml'), '--data', join(folder, 'data'), '--port', '0'];
  const { child, exited, match } = await startCli(args, /running at (http:\/\/[\d.:]+)/, { SWITCHYARD_TOKEN: 'test' });
  const headers = { authorization: 'Bearer test', 'content-type': 'application/json' };
  const api = async (path, body?) =>
    (
      await fetch(`${match[1]}/api/${path}`, { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) })
    ).json();
  const breaker = await dialBreaker((await api('health')).links[0].port);
  return { api, breaker, kill: () => child.kill('SIGKILL') && exited };
}

test('over HTTP: a spike in one report is caught, and after SIGKILL nothing is forgotten or raised again', async () => {
  const folder = scratchFolder();
  const rule = { id: 'over', model: 'breaker', point: 'voltage', above: 253 };
  writeFileSync(join(folder, 'site.yaml'), stringify(siteWith([rule], [], [{ ...LISTENER, accept: 'breaker' }])));
  const first = await serve(folder);
  first.breaker.socket.write(
    Buffer.concat([230, 400, 230].map((value, id) => breakerReport(1, 100 + id, volts(value)))),
  );
  for (const serial of [2, 3]) first.breaker.report(serial, volts(260));
  await expect.poll(async () => (await first.api('alarms')).matching).toBe(3);
  const of = async (device) => (await first.api(`alarms?device=${device}`)).alarms[0];
  expect(await of(1)).toMatchObject({ active: false, value: 400 });
  await first.api('alarms/acknowledge', { ids: [(await of(2)).id], note: 'on it' });
  await first.api('alarms/shelve', { keys: [(await of(3)).key], for: '1h' });
  const before = await first.api('alarms');
  expect(before.counts).toEqual({ active: 1, unacknowledged: 1, current: 2, shelved: 1 });
  await expect.poll(() => first.breaker.acks.length).toBe(5);
  await first.kill();

  const second = await serve(folder);
  for (const serial of [2, 3]) second.breaker.report(serial, volts(261));
  await expect.poll(() => second.breaker.acks.length).toBe(2);
  expect(await second.api('alarms')).toEqual(before);
  expect((await second.api('alarms/journal')).entries).toHaveLength(6);
});

test('on a full disk alarms go on in memory, the operator is told, and the journal catches up later', async () => {
  const site = await startOnClock(siteWith([HIGH]));
  const full = vi.spyOn(Journal.prototype, 'append').mockRejectedValue(new Error('the disk is full'));
  onTestFinished(() => full.mockRestore());
  site.report('p0', { level: 2 });
  const ids = [site.list()[0].id];
  expect(await site.call('alarms.acknowledge', { ids })).toEqual({ acknowledged: ids, unrecorded: 'the disk is full' });
  expect(await site.journal()).toHaveLength(2);
  full.mockRestore();
  site.pass(6);
  const onDisk = () => readFileSync(join(site.folder, 'data/state/alarms/000001.jsonl'), 'utf8').match(/"seq":\d/g);
  await expect.poll(onDisk).toEqual(['"seq":1', '"seq":2']);
});

test('the journal is searched and paged without a gap or a repeat', async () => {
  const site = await startOnClock(siteWith([HIGH], probes(25)));
  const from = new Date(Date.now() + 20_000).toISOString();
  site.pass(25, (second) => site.report(`p${second}`, { level: 2 }));
  const seqs = [];
  let before;
  do {
    const page = await site.call('alarms.journal', { limit: 10, before });
    seqs.push(...page.entries.map(({ seq }) => seq));
    before = page.next;
  } while (before);
  expect(seqs).toEqual(Array.from({ length: 25 }, (_, index) => 25 - index));
  expect(await site.journal({ search: 'LEVEL p2' })).toHaveLength(6);
  expect(await site.journal({ from })).toHaveLength(5);
  expect(await site.journal({ to: from, priority: 'medium' })).toHaveLength(20);
});

test('the rules in the manual load', async () => {
  const manual = readFileSync(new URL('../../../docs/alarms.md', import.meta.url), 'utf8');
  const parts = [...manual.matchAll(/```yaml\n(.*?)```/gs)].map((match) => parse(match[1]));
  const { gateway } = await startGateway({ ...parts[0], alarms: parts.flatMap(({ alarms }) => alarms) });
  expect(gateway.features.alarms.rules.checks.get('tank')).toHaveLength(4);
  expect(gateway.features.alarms.rules.tunings).toHaveLength(3);
});
