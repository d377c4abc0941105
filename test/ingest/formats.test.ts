import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readValues } from '#dist/activities/ingest/formats/json-values.js';
import { openSession } from '#dist/lake/session.js';
import { lacksSharedData, sharedData, tempFolder } from '../support/files.js';
import { ingester, ingestFiles, ingestText } from './support.js';

const session = await openSession({ threads: 1 });

async function parquet(query: string) {
  const file = path.join(tempFolder(), 'a.parquet');
  await session.run(`copy (${query}) to $file`, { file });
  return fs.readFileSync(file);
}

async function typesOf(result) {
  const [types] = await result.read(
    '',
    `typeof(columns(c -> c not in ('_source', '_ingested_at')))`,
    'limit 1',
  );
  return Object.values(types);
}

describe('fixed width', () => {
  const columns = {
    id: { type: 'text', at: [1, 2] },
    name: { type: 'text', at: [4, 9] },
    n: { type: 'integer', at: [10, 14], missing: -9999 },
  };

  it('reads short lines, and names padded by characters or by bytes', async () => {
    const content = 'a1 "Oslo    12\r\na2 Tromsø-9999\n\na3 Vardø    7\na4 😀 Ona 12345';
    expect((await ingestText(content, { columns })).rows).toEqual([
      { id: 'a1', name: '"Oslo', n: '12' },
      { id: 'a2', name: 'Tromsø', n: null },
      { id: 'a3', name: 'Vardø', n: '7' },
      { id: 'a4', name: '😀 Ona', n: '12345' },
    ]);
    const { rows } = await ingestText('ID NAME\na1 Ås\n', { columns, header: true });
    expect(rows).toEqual([{ id: 'a1', name: 'Ås', n: null }]);
  });

  it('rejects a bad value, and a number that is cut short', async () => {
    const content = 'a1 Oslo     12\n\na2 Oslo    1.7\na3 Oslo    12\na4\n';
    expect((await ingestText(content, { columns })).rejects).toEqual([
      { line: 3, raw: 'a2 Oslo    1.7', reason: 'n "  1.7" is not an integer' },
      { line: 4, raw: 'a3 Oslo    12', reason: 'it ends in the middle of n' },
    ]);
  });

  it('counts the bytes of Shift JIS', async () => {
    const wide = Buffer.from('938c8b9e', 'hex');
    const lines = [
      ['a1 ', wide, '     12\n'],
      ['a2 ', Buffer.of(0xb1), '     -9999\n'],
      ['a', wide, '       13\n'],
    ];
    const content = Buffer.concat(lines.flat().map((part) => Buffer.from(part)));
    const { rows, rejects } = await ingestText(content, { columns, encoding: 'sjis' });
    expect(rows).toEqual([
      { id: 'a1', name: '東京', n: '12' },
      { id: 'a2', name: 'ｱ', n: null },
    ]);
    expect(rejects).toMatchObject([{ line: 3, reason: 'a column ends in the middle of a character' }]);
  });

  it('needs a place for every column', () =>
    expect(ingestText('a', { columns: { ...columns, more: 'text' } })).rejects.toThrow('more needs at'));
});

describe.skipIf(lacksSharedData)('GHCN-Daily', () => {
  const at = (type: string, first: number, last: number) => ({ type, at: [first, last] });
  const read = (from: string, columns) =>
    ingester(path.join(sharedData, 'ghcn'), { from, columns, max_rejects: 0 })();

  it('has the same values in its .dly files as in their CSV form', async () => {
    const columns = { year: at('integer', 12, 15), element: at('text', 18, 21), days: at('text', 22, 269) };
    const months = await read('norway-dly', columns);
    expect(await months.read('', 'count(*)::int as n')).toEqual([{ n: 21_597 }]);
    const value = 'substr(days, 8 * day - 7, 5)::int';
    const totals = await months.read(
      '',
      `count(*)::int as n, sum(${value})::int as total`,
      `, range(1, 32) as d(day) where year >= 2005 and ${value} <> -9999`,
    );
    const years = await ingester(path.join(sharedData, 'ghcn/derived/norway/by_year'), { header: false })();
    expect(totals).toMatchObject([{ n: 127_946 }]);
    expect(totals).toEqual(await years.read('', 'count(*)::int as n, sum(column_4::int)::int as total'));
  });

  it('has stations and an inventory', async () => {
    const place = { id: at('text', 1, 11), latitude: at('double', 13, 20) };
    const stations = await read('meta/ghcnd-stations.txt.gz', { ...place, name: at('text', 42, 71) });
    expect(await stations.rows()).toHaveLength(18);
    expect(await stations.rows()).toContainEqual({ id: 'NO000001026', latitude: '69.6539', name: 'TROMSO' });
    const inventory = await read('derived/us/ghcnd-inventory.txt', {
      ...place,
      first: at('integer', 37, 40),
    });
    expect(await inventory.read('', 'count(distinct id)::int as n, min(first)::int as first')).toEqual([
      { n: 406, first: 2010 },
    ]);
  });
});

describe('JSON', () => {
  const first =
    '{"id": 9007199254740993, "zip": "12", "on": true, "more": {"big": [123456789012345678901, "]"]}}';
  const second = '{"ID": 2, "x": 1.5, "zip": "é\\n\\"", "on": null}';

  it.each(
    Object.entries({
      array: `[${first},${second}]`,
      lines: `${first}\r\n\n${second}`,
      'objects over several lines': `${first}\n${second}`.replaceAll(', "', ',\n  "'),
      'packed UTF-16': gzipSync(Buffer.from(`\ufeff[\n${first},\n${second}\n]\n`, 'utf16le')),
    }),
  )('reads %s', async (_, content) => {
    const result = await ingestFiles({ data: content });
    expect(await result.rows()).toEqual([
      { id: '9007199254740993', zip: '12', on: 'true', more: '{"big":[123456789012345678901,"]"]}', x: null },
      { id: '2', zip: 'é\n"', on: null, more: null, x: '1.5' },
    ]);
    expect(await typesOf(result)).toEqual(['BIGINT', 'VARCHAR', 'BOOLEAN', 'VARCHAR', 'DOUBLE']);
  });

  it('makes each record a row or a reject', async () => {
    const lines = ['{"n":1}', '{"n":"cut', '{}', '{"n":1.7}', '[1]', '{"n":1,"n":2}', '{"n":"3"}'];
    const { rows, rejects } = await ingestText(lines.join('\n'), {
      columns: { n: 'integer' },
      max_rejects: 4,
    });
    expect(rows).toEqual([{ n: '1' }, { n: null }, { n: '3' }]);
    expect(rejects).toEqual([
      { line: 2, raw: lines[1], reason: 'it is not valid JSON' },
      { line: 4, raw: lines[3], reason: 'n "1.7" is not an integer' },
      { line: 5, raw: lines[4], reason: 'it is not a JSON object' },
      { line: 6, raw: lines[5], reason: 'it has a key twice' },
    ]);
  });

  it("takes Python's words for numbers", async () => {
    const { rows } = await ingestText('{"x": NaN, "s": "a NaN"}\n{"x": -Infinity}');
    expect(rows).toEqual([
      { x: null, s: 'a NaN' },
      { x: '-inf', s: null },
    ]);
  });

  it('finds a column in each object, under any of its names', async () => {
    const columns = { user: { type: 'text', aliases: 'uid' } };
    const { rows } = await ingestText('{"uid":"a"}\n{"user":"b"}\n{"uid":"c","user":null}\n', { columns });
    expect(rows).toEqual([{ user: 'a' }, { user: 'b' }, { user: null }]);
  });

  it('keeps id and _id apart, in whatever order files have them', async () => {
    const result = await ingestFiles({
      'a.jsonl': '{"_id":"x","id":"1"}',
      'b.jsonl': '{"id":"2","_id":"y"}',
    });
    expect(await result.rows()).toEqual([
      { _id_2: 'x', id: '1' },
      { _id_2: 'y', id: '2' },
    ]);
  });

  it('fails on an array that is cut short', () =>
    expect(ingestText('[{"n":1},\n{"n":2}')).rejects.toThrow(/a.csv, line 2: .* ends too soon/));

  it('finds the same items wherever the chunks end', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.jsonValue()), fc.nat(2), async (items, indent) => {
        const chunks = [...Buffer.from(JSON.stringify(items, null, indent))].map((byte) => Buffer.of(byte));
        const found = [];
        for await (const some of readValues('a', chunks, true))
          found.push(...some.map(({ raw }) => JSON.parse(raw)));
        expect(JSON.stringify(found)).toBe(JSON.stringify(items));
      }),
      { numRuns: 50 },
    ));
});

describe('Parquet', () => {
  it('keeps types, widens those on which files differ, and logs drift', async () => {
    const result = await ingestFiles({
      a: await parquet(`select 1.25::decimal(20, 2) as d, [1, 2] as l, 1::int as n`),
      b: gzipSync(await parquet(`select 0.5::double as n, 2::decimal(20, 2) as d`)),
    });
    expect(await typesOf(result)).toEqual(['DECIMAL(20,2)', 'INTEGER[]', 'DOUBLE']);
    expect(await result.rows()).toEqual([
      { d: '1.25', l: '[1, 2]', n: '1.0' },
      { d: '2.00', l: null, n: '0.5' },
    ]);
    expect(await result.read('_drift', '_source, removed')).toEqual([{ _source: 'b', removed: ['l'] }]);
  });

  it('widens by the values where the types alone would lose some, and passes over an empty marker', async () => {
    const files = {
      a: await parquet("select 1::bigint as n, 9007199254740993 as big, '2024-01-01'::timestamp_ns as t"),
      b: await parquet("select 1.5::double as n, 1.5::double as big, '2024-01-02'::timestamp as t"),
      _SUCCESS: '',
    };
    expect(await typesOf(await ingestFiles(files, { format: 'parquet' }))).toEqual([
      'DOUBLE',
      'VARCHAR',
      'TIMESTAMP',
    ]);
  });

  it('reads strings by decimal, beside numbers that are stored as such', async () => {
    const content = await parquet(
      "select '1.234' as a, '1,234' as b, 1.234::double as c, 1.5e-7::double as d",
    );
    const columns = { a: 'double', b: 'double', c: 'double', d: 'double' };
    expect((await ingestText(content, { columns, decimal: ',' })).rows).toEqual([
      { a: '1234.0', b: '1.234', c: '1.234', d: '1.5e-07' },
    ]);
  });

  it('checks declared types', async () => {
    const content = await parquet(
      `from (values (2.0::double, '25/03/2024'), (1.7, '01/02/2024')) as t(n, day)`,
    );
    expect(await ingestText(content, { columns: { n: 'integer', day: 'date' } })).toMatchObject({
      rows: [{ n: '2', day: '2024-03-25' }],
      rejects: [{ line: 2, raw: '{"n":"1.7","day":"01/02/2024"}', reason: 'n "1.7" is not an integer' }],
    });
  });

  it('fails on a truncated file, or one with damaged pages', async () => {
    const content = await parquet('select md5(range::text) as a from range(1000)');
    await expect(ingestText(content.subarray(0, -20))).rejects.toThrow('a.csv is not a whole Parquet file');
    await expect(ingestText(content.fill(255, 5, 200))).rejects.toThrow('a.csv is not a whole Parquet file');
  });
});

describe('infer', () => {
  it('keeps what a column settled, though another file makes that column text', async () => {
    const result = await ingestFiles(
      {
        'a.csv': 'n,mark,day,order\n1.234,"0,5",03/04/2024,25/04/2024\n',
        'b.csv': 'n,mark,day,order\n2.5,some,2024-01-02,none yet\n',
      },
      { infer: true, max_rejects: 0 },
    );
    expect(await result.read('', 'n, day::text as day', 'order by _source')).toEqual([
      { n: 1234, day: '2024-04-03' },
      { n: 2.5, day: '2024-01-02' },
    ]);
  });

  it('takes the narrowest type that loses nothing', async () => {
    const cases = [
      ['BOOLEAN', 'true', 'FALSE'],
      ['BIGINT', '-9007199254740993', 'NA'],
      ['BIGINT', '"1,250,000"', '0'],
      ['BIGINT', '2\u00a0148', '1'],
      ['DOUBLE', '1', '0.30000000000000004'],
      ['DATE', '03/04/2024', '25/04/2024'],
      ['TIMESTAMP', '2024-03-04', '2024-03-04T10:00:00+02:00'],
      ...['007', '+47', '12E3', '9223372036854775809', '192.168.100.200'].map((text) => [
        'VARCHAR',
        '1',
        text,
      ]),
      ['VARCHAR', '0.5', '9007199254740993'],
      ['VARCHAR', '1.2.10', ''],
      ['VARCHAR', 'NA', ''],
      ['VARCHAR', '2024-03-04 10:00:00.123456789', ''],
    ];
    const lines = [cases.map((_, at) => `c${at}`), ...[1, 2].map((row) => cases.map((each) => each[row]))];
    const result = await ingestFiles({ a: lines.join('\n') }, { infer: true, max_rejects: 0 });
    expect(await typesOf(result)).toEqual(cases.map(([type]) => type));
  });

  it('follows what a file settles, and keeps as text what it does not', async () => {
    const { rows } = await ingestText('a;b;c\n1.234;0,5;03/04/2024\n', { infer: true });
    expect(rows).toEqual([{ a: '1234', b: '0.5', c: '03/04/2024' }]);
  });

  it('gives what a fresh run gives as files come and go, and never rejects a value', () => {
    const value = fc.constantFrom('', '1', '2.5', '007', 'true', '2024-03-04', '2024-03-04 05:06', 'NA');
    const change = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.array(value, { maxLength: 2 }));
    return fc.assert(
      fc.asyncProperty(fc.array(change, { minLength: 2, maxLength: 4 }), async (changes) => {
        const folder = tempFolder({ z: 'k,v\n1,\n' });
        const spec = { infer: true, max_rejects: 0 };
        const run = ingester(folder, spec);
        let last = await run();
        for (const [name, values] of changes) {
          fs.writeFileSync(path.join(folder, name), ['k,v', ...values.map((each) => `1,${each}`)].join('\n'));
          if (values.length === 0) fs.rmSync(path.join(folder, name));
          last = await run();
        }
        const table = (result) => result.read('', '_source, v::text as v, typeof(v) as type', 'order by all');
        expect(await table(last)).toEqual(await table(await ingester(folder, spec)()));
      }),
      { numRuns: 10 },
    );
  });
});

describe('limits', () => {
  const wide = (width: number) =>
    ['c', ''].map((start) => Array.from({ length: width }, (_, at) => start + at)).join('\n');

  it('allow 2,000 columns, and no more', async () => {
    const result = await ingestFiles({ a: wide(2000) }, { columns: { c1999: 'integer' } });
    expect(await result.rows()).toEqual([{ c1999: '1999' }]);
    await expect(ingestText(wide(2001))).rejects.toThrow('a.csv has more than 2000 columns');
  });

  it.each(['{"a":"', '[{"a":"'])('refuse an endless record after %s', (start) =>
    expect(ingestText(start + 'x'.repeat(5 << 20))).rejects.toThrow('line 1: a record may be at most 4 MB'),
  );
});
