import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { catalogOf } from '../../../core/app/catalog.ts';
import { encodeReading } from '../../../core/features/sinks/message.ts';
import { sinksSection } from '../../../core/features/sinks/section.ts';
import { compileSite } from '../../../core/site/compile.ts';
import { parseSiteText } from '../../../core/site/yaml.ts';

const page = readFileSync(new URL('../../../docs/sinks.md', import.meta.url), 'utf8');
const sample = (language) => page.split(`\`\`\`${language}\n`)[1].split('```')[0];

test("the manual's site file is valid", () => {
  const site = compileSite(parseSiteText(sample('yaml')).raw, catalogOf());
  expect([...site.section(sinksSection).plans.values()].map(({ address }) => address)).toEqual([
    'redis://127.0.0.1:6379 (readings)',
    'mqtts://broker.example (plant/{tag.room}/{device})',
  ]);
});

test("the manual's reading is what is sent", () => {
  const reading = JSON.parse(sample('json'));
  expect(encodeReading({ ...reading, at: Date.parse(reading.at) * 1000 })).toBe(JSON.stringify(reading));
});

test('times are written to the microsecond in any order, also before 1970', () => {
  const timeOf = (at) => JSON.parse(encodeReading({ seq: 1, device: 'a', model: 'b', at, values: {} })).at;
  expect([1_999_999, 2_000_000, 1_000_001, -1].map(timeOf)).toEqual([
    '1970-01-01T00:00:01.999999Z',
    '1970-01-01T00:00:02.000000Z',
    '1970-01-01T00:00:01.000001Z',
    '1969-12-31T23:59:59.999999Z',
  ]);
});
