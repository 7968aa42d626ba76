import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tdengineLink } from '../../../core/features/tdengine/link.ts';
import { literal, quoteName, spanLiteral, subtableName } from '../../../core/features/tdengine/quoting.ts';
import { readOnlyStatement } from '../../../core/features/tdengine/read-only.ts';
import { RestBody } from '../../../core/features/tdengine/rest-body.ts';
import { tdengineSink } from '../../../core/features/tdengine/sink.ts';
import { problemsOf } from '../../support/held-host.ts';
import { Tokens } from '../../support/tdengine-double/tokens.ts';

const seeded = { seed: 5, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...`'"\`\\;%_-/*[],.:n0 \n温😀aA`), maxLength: 12 });

describe('quoting', () => {
  test('any text and any name come back as they went', () => {
    fc.assert(
      fc.property(awkward, awkward, (text, name) => {
        const sql = `SELECT ${literal(text)} ${quoteName(name)}`;
        const tokens = new Tokens(readOnlyStatement(sql));
        tokens.need('SELECT');
        expect([tokens.text(), tokens.name(), tokens.next]).toEqual([text, name, undefined]);
      }),
      seeded,
    );
  });

  test('a number is spelled as JavaScript spells it', () => {
    const decimals = fc.tuple(fc.integer(), fc.constantFrom(10, 100, 1000, 1e4)).map(([whole, by]) => whole / by);
    const numbers = fc.oneof(decimals, fc.maxSafeInteger(), fc.double({ noNaN: true, noDefaultInfinity: true }));
    fc.assert(
      fc.property(numbers, (value) => literal(value) === String(value)),
      { ...seeded, numRuns: 20_000, examples: [[1e15], [1e9], [-0.001], [999_999.9996]] },
    );
  });

  test('what has no spelling is refused', () => {
    for (const value of ['a\0', Number.NaN, Number.NEGATIVE_INFINITY])
      expect(() => literal(value)).toThrow('cannot take');
  });

  test('subtables have different names that the server allows', () => {
    const model = '温'.repeat(21);
    fc.assert(
      fc.property(fc.uniqueArray(fc.oneof(awkward, fc.stringMatching(/^[a-zA-Z]{118,128}$/))), (ids) => {
        const names = ids.map((id) => subtableName(model, id));
        expect(new Set(names).size).toBe(ids.length);
        expect(names.filter((name) => name.includes('.') || Buffer.byteLength(name) > 192)).toEqual([]);
      }),
      seeded,
    );
  });

  test('spans are never in days or "ms"', () => {
    expect([864e5, 10_000, 1500, 0.25].map(spanLiteral)).toEqual(['24h', '10s', '1500a', '250u']);
  });
});

describe('the read-only check', () => {
  test.for([
    ["select 'a;b -- c' , `x;/*` from t ; ; -- done", "select 'a;b -- c' , `x;/*` from t"],
    ['/* DROP */ -- x\n DESCRIBE t', 'DESCRIBE t'],
    ["SELECT 'it\\'s; DROP', 'a''b', `a\\` FROM t", "SELECT 'it\\'s; DROP', 'a''b', `a\\` FROM t"],
    ['(SELECT 1) UNION ALL (SELECT 2)', '(SELECT 1) UNION ALL (SELECT 2)'],
    ['/*/ DROP DATABASE plant; */ SHOW TOPICS', 'SHOW TOPICS'],
  ])('passes %s', ([typed, sent]) => expect(readOnlyStatement(typed)).toBe(sent));

  test.for([
    ['DROP DATABASE plant', 'Only SELECT'],
    ['-- SELECT\nDELETE FROM t', 'Only SELECT'],
    ['INSERT INTO a SELECT * FROM b', 'Only SELECT'],
    ['show/**/users full', 'accounts'],
    ['SELECT * FROM information_schema.`ins_users_full`', 'accounts'],
    ['SELECTED', 'Only SELECT'],
    [' -- nothing', 'Only SELECT'],
    ['SELECT 1; DROP TABLE t', 'one statement'],
    ["SELECT '\\\\'; DROP TABLE t --'", 'one statement'],
    ["SELECT 'open", 'never closed'],
    ['SELECT 1 /* open', 'never closed'],
    ['SELECT 1\0', 'NUL'],
  ])('refuses %s', ([typed, reason]) => expect(() => readOnlyStatement(typed)).toThrow(reason));
});

describe('a REST answer', () => {
  test('is cut between rows, wherever its chunks end', () => {
    fc.assert(
      fc.property(
        fc.array(awkward),
        fc.integer({ min: 1, max: 8 }),
        fc.integer({ min: 1, max: 40 }),
        (texts, most, size) => {
          const data = texts.map((text) => [text]);
          const bytes = Buffer.from(
            JSON.stringify({ code: 0, column_meta: [['a]"[', 'NCHAR', 9]], data, rows: data.length }),
          );
          const body = new RestBody(most);
          for (let at = 0; at < bytes.length && body.push(bytes.subarray(at, at + size)); ) at += size;
          expect(body.answer()).toMatchObject({ rows: data.slice(0, most), truncated: data.length > most });
        },
      ),
      seeded,
    );
  });

  const answerTo = (text) => {
    const body = new RestBody();
    body.push(Buffer.from(text));
    return body.answer();
  };

  test.each([
    ['["n","BIGINT",8]', '[1.5]'],
    ['["n","BIGINT",8]', '[1e999]'],
    ['["n","BIGINT UNSIGNED",8]', '["many"]'],
    ['[{"toString":0},"INT",4]', '[1]'],
    ['["n"]', '[1]'],
  ])("with the column %s and the row %s is none of TDengine's", (column, row) => {
    expect(answerTo(`{"code":0,"column_meta":[${column}],"data":[${row}]}`)).toBeUndefined();
  });

  test.each(['{"code":9731}', '{"code":9731,"desc":{"toString":0}}'])('%s is a refusal without a reason', (text) => {
    expect(() => answerTo(text)).toThrow('no reason was given (code 9731)');
  });

  test('is cut at its limit of bytes, and gives each type one way', () => {
    const meta = '[["t","TIMESTAMP",8],["b","BIGINT",8],["d","DOUBLE",8]]';
    const body = new RestBody(10, 100);
    const row = '["2025-01-01T08:00:00.005+08:00",9007199254740993,100000000000000000000]';
    expect(body.push(Buffer.from(`{"code":0,"column_meta":${meta},"data":[${row},["20`))).toBe(false);
    expect(body.answer()).toMatchObject({
      rows: [['2025-01-01T00:00:00.005000Z', 2n ** 53n + 1n, 1e20]],
      truncated: true,
    });
  });
});

test.for([
  [tdengineSink, { url: 'http://root:secret@db:6041' }, 'must not hold a user or a password'],
  [tdengineSink, { url: ['http://a:6041', 'taos://b:6030'] }, 'url.1: must be an address'],
  [tdengineSink, { url: 'http://a:6041', database: 'a.b' }, 'database: must be'],
  [tdengineSink, { url: 'http://a:6041', keep: '1d' }, 'keep: must be from 3d'],
  [tdengineSink, { url: 'http://a:6041', tls: { ca: 'ca.pem' } }, 'tls: needs https://'],
  [tdengineSink, { url: 'wss://a:6041', tls: { servername: 'b' } }, 'takes only ca and verify'],
  [tdengineLink, { url: 'http://a:6041', topic: 't', group: 'g' }, 'ws://host:port'],
])('wrong settings are refused: %#', ([kind, settings, problem]) => {
  expect(problemsOf(kind, settings)).toContain(problem);
});
