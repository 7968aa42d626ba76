import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { silentLog } from '../../core/common/log.ts';
import { openHistory } from '../../core/history/history.ts';

export const T0 = Date.UTC(2026, 0, 1) * 1000;
export const ROOMY = { keep: 30 * 864e5, maxSize: 2 ** 34 };
export const ALWAYS = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY };

export const meter = {
  id: 'meter',
  points: [
    { name: 'volts', kind: 'number' },
    { name: 'closed', kind: 'boolean' },
    { name: 'balance', kind: 'int64' },
    { name: 'energy', kind: 'uint64' },
    { name: 'note', kind: 'text' },
  ],
};

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'history-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export async function open(directory = scratchDirectory(), options = {}) {
  const defaults = { directory, retention: ROOMY, log: silentLog, devicesOf: () => [], onChange() {} };
  const history = await openHistory({ ...defaults, ...options });
  onTestFinished(() => history.close());
  await history.define([meter]);
  return history;
}

export const settled = (history) =>
  new Promise((resolve, reject) => history.group.onSettled((error) => (error ? reject(error) : resolve())));

export async function everything(history, after = 0) {
  const rows = [];
  for (;;) {
    const page = await history.after(rows.at(-1)?.seq ?? after, 20_000);
    if (page.length === 0) return rows;
    for (const row of page) rows.push(row);
  }
}

export const filesIn = (directory, ending) =>
  readdirSync(directory)
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => join(directory, name));

export const bytesIn = (directory) =>
  filesIn(directory, '').reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);
