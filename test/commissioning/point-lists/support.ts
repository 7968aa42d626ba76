import { expect } from 'vitest';
import { readPointList } from '../../../core/commissioning/point-lists/read.ts';

export const read = (content, options = {}) => readPointList(Buffer.from(content), options);

export async function pointsIn(content, options = {}) {
  const { rows, problems } = await read(content, options);
  expect(problems).toEqual([]);
  return rows.map(({ point }) => point);
}

/** One line for each problem, as `ROW KEY: MESSAGE`. */
export async function problemsIn(content, options = {}) {
  const { problems } = await read(content, options);
  return problems.map(({ row, key, message }) => `${[row, key].filter(Boolean).join(' ')}: ${message}`).join('\n');
}
