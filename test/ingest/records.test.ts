import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readRecords } from '#dist/activities/ingest/csv/records.js';
import { ingestFiles, ingestText } from './support.js';

describe('a file as people save it', () => {
  const columns = { id: 'integer', name: 'text', price: 'double', day: 'date' };
  const clean = 'id,name,price,day\n1986,Café €,1234.5,2024-03-04\n2,"a, ""b""",0.25,2024-03-25\n';
  const table = [
    { id: '1986', name: 'Café €', price: '1234.5', day: '2024-03-04' },
    { id: '2', name: 'a, "b"', price: '0.25', day: '2024-03-25' },
  ];
  const [header, first, second] = clean.split('\n');
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');

  it.each(
    Object.entries({
      clean,
      gzip: gzipSync(clean),
      'two gzip members': Buffer.concat([gzipSync(clean.slice(0, 30)), gzipSync(clean.slice(30))]),
      'byte-order mark': `\ufeff${clean}`,
      'UTF-16': utf16(`\ufeff${clean}`),
      'UTF-16, big-endian': utf16(`\ufeff${clean}`).swap16(),
      'UTF-16 with no mark': utf16(clean),
      'Windows-1252': Buffer.from(clean.replace('€', '\x80'), 'latin1'),
      CRLF: clean.replaceAll('\n', '\r\n'),
      CR: clean.replaceAll('\n', '\r'),
      'mixed line ends': `${header}\r\n${first}\n${second}\r\n`,
      'no last line end': clean.trimEnd(),
      'title rows': `Sales, by day\nPrinted today,,,\n\n${clean}`,
      'blank rows': `\n${header}\n\n${first}\n,,,\n  \n${second}\n\n\x1a`,
      'repeated header': `${header}\n${first}\n\ufeff${header}\n${second}\n${header}\n`,
      'trailing delimiters': clean.replaceAll('\n', ',\n'),
      'spaces after commas':
        'id, name, price, day\n1986, Café €, 1234.5, 2024-03-04\n2, "a, ""b""", 0.25, 2024-03-25',
      'spaces after commas, but not before quotes':
        'id, name, price, day\n1986,"Café €", 1234.5, 2024-03-04\n2,"a, ""b""", 0.25, 2024-03-25',
      'semicolons and decimal commas':
        'sep=;\nid;name;price;day\n1.986;Café €;1.234,5;04.03.2024\n2;"a, ""b""";0,25;25.03.2024\n',
      tabs: 'id\tname\tprice\tday\n1986\tCafé €\t1234.5\t2024-03-04\n2\ta, "b"\t.25\t2024-03-25\n',
      'thousands separators': clean.replace('1986', '"1,986"').replace('1234.5', '"1,234.50"'),
      'a whole number with a point': clean.replace('1986', '1986.0'),
      'month first': clean.replace('2024-03-04', '3/4/2024').replace('2024-03-25', '3/25/2024'),
      'day first': clean.replace('2024-03-04', '04/03/2024').replace('2024-03-25', '25/03/2024'),
    }),
  )('%s', async (_, content) => {
    expect(await ingestText(content, { columns })).toMatchObject({ rows: table, rejects: [] });
  });

  it('finds the table under a title with no columns declared, and says so', async () => {
    expect(await ingestText('Report;;\n\na;b;c\n1,5;007;\n')).toEqual({
      rows: [{ a: '1,5', b: '007', c: null }],
      rejects: [],
      notes: ['a.csv: skipped 1 line above the header'],
    });
  });

  it('reads a record of some megabytes, and refuses an endless line', async () => {
    const { rows } = await ingestText(`a,b\n1,${'x'.repeat(3 << 20)}\n2,"${'y\n'.repeat(1 << 20)}"\n`);
    expect(rows.map(({ b }) => b.length)).toEqual([3 << 20, 2 << 20]);
    await expect(ingestText(`a,b\n1,${'x'.repeat(5 << 20)}`)).rejects.toThrow(
      'line 2: a line may be at most 4 MB',
    );
  });

  it('finds the table under metadata of the same width', async () => {
    const { rows, notes } = await ingestText('lat,zone\n40.7,EDT\n\ntime,temp\n0,5\n1,6\n');
    expect(rows).toEqual([
      { time: '0', temp: '5' },
      { time: '1', temp: '6' },
    ]);
    expect(notes).toEqual(['a.csv: skipped 2 lines above the header']);
  });

  it('reads a headerless file with a sep= line and spaces after commas', async () => {
    expect(await ingestText('sep=,\n1, a,"b,c"\n', { header: false })).toMatchObject({
      rows: [{ column_1: '1', column_2: 'a', column_3: 'b,c' }],
      rejects: [],
    });
  });

  it('keeps rows of units and totals, and says so', async () => {
    const { rows, notes } = await ingestText('site,x,y\n,m,kg\na,1,2\nb,1,2\nTotal,2,4\n');
    expect(rows).toHaveLength(4);
    expect(notes).toEqual([
      'a.csv: line 2 looks like units or a heading, but was read as a record',
      'a.csv: a row that looks like totals was read as a record',
    ]);
  });

  it('obeys delimiter, skip and encoding', async () => {
    const content = Buffer.from('x:y\na:b\n\xcc\xee\xf1\xea\xe2\xe0:1,2\n', 'latin1');
    const { rows } = await ingestText(content, { delimiter: ':', skip: 1, encoding: 'windows-1251' });
    expect(rows).toEqual([{ a: 'Москва', b: '1,2' }]);
    await expect(ingestText(content, { delimiter: ':', skip: 1 })).rejects.toThrow(/set encoding/);
  });
});

describe('rejects', () => {
  it('have the true line, the raw text, the reason and the values that could be read', async () => {
    const content =
      'n,note,m\n1,"two\nlines",1\n\n1.7,b,2\n3,"open,3\n4,d,4\n5,e\n6,f,6,7\n7,"g",7\n8,5" disk,8\n9,i,9\n';
    const result = await ingestFiles(
      { 'a.csv': content },
      { columns: { n: 'integer', note: 'text', m: 'integer' } },
    );
    expect((await result.rows()).map(({ note }) => note)).toEqual(['two\nlines', 'd', 'g', '5" disk', 'i']);
    expect(await result.rejects()).toEqual([
      { line: 5, raw: '1.7,b,2', reason: 'n "1.7" is not an integer' },
      { line: 6, raw: '3,"open,3', reason: 'a quote is not closed' },
      { line: 8, raw: '5,e', reason: 'it has 2 fields, not 3' },
      { line: 9, raw: '6,f,6,7', reason: 'it has 4 fields, not 3' },
    ]);
    expect(await result.read('_rejects', 'n, note, _source', 'limit 1')).toEqual([
      { n: null, note: 'b', _source: 'a.csv' },
    ]);
  });

  it('include UTF-8 with a stray byte, which is no sign of another encoding', async () => {
    const { rows, rejects } = await ingestText(Buffer.from('a\nZo\xc3\xab\nZo\xc3\xab\xff\n', 'latin1'));
    expect(rows).toEqual([{ a: 'Zoë' }]);
    expect(rejects).toMatchObject([{ line: 3, reason: 'its UTF-8 has a stray byte' }]);
  });

  it('keep their line numbers deep in a large file', async () => {
    const lines = Array.from({ length: 300_000 }, (_, index) => `${index},text`);
    lines[1000] = '1000,"open';
    lines[250_000] = 'x,text';
    const result = await ingestFiles(
      { 'a.gz': gzipSync(`n,t\n${lines.join('\n')}`) },
      { columns: { n: 'integer' } },
    );
    expect((await result.rejects()).map(({ line }) => line)).toEqual([1002, 250_002]);
    expect(await result.read('', 'count(*)::int as n')).toEqual([{ n: 299_998 }]);
  });

  it('fail the task beyond max_rejects of any one file', async () => {
    const files = { 'a.csv': 'n\n1\n2\n3\n4\n5\n6\n', 'b.csv': 'n\n1\nx\n' };
    const within = (max_rejects) => ingestFiles(files, { columns: { n: 'integer' }, max_rejects });
    for (const limit of [undefined, 1, '50%']) expect(await (await within(limit)).rejects()).toHaveLength(1);
    for (const limit of [0, '49.9%']) {
      await expect(within(limit)).rejects.toThrow(/^b.csv: 1 of 2 records .* max_rejects[^]*line 3: n "x"/);
    }
  });

  it('share their table with those of quality rules', async () => {
    const quality = { reject: { LOW: 'n < 2' } };
    const result = await ingestFiles({ 'a.csv': 'n\n1\n2\nx\n' }, { columns: { n: 'integer' } }, { quality });
    expect((await result.rejects()).map(({ reason }) => reason)).toEqual(['n "x" is not an integer', 'LOW']);
  });
});

describe('any records', () => {
  const field = fc.string({ unit: fc.constantFrom(...'ab é,;"\'\n\r\\#'), maxLength: 5 });
  const records = fc.array(fc.tuple(field, field), { maxLength: 20 });
  const newline = fc.constantFrom('\n', '\r\n', '\r');
  const quote = (text: string) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const columns = { n: 'integer', a: 'text', b: 'text' };

  it('come back as they were written', () =>
    fc.assert(
      fc.asyncProperty(records, newline, async (pairs, end) => {
        const lines = pairs.map((pair, n) => [n, ...pair.map(quote)].join(','));
        const { rows } = await ingestText(['n,a,b', ...lines, ''].join(end), { columns });
        expect(rows).toEqual(pairs.map(([a, b], n) => ({ n: String(n), a: a || null, b: b || null })));
      }),
      { numRuns: 40 },
    ));

  it('are each a row or a reject, and damage costs only the record that has it', () => {
    const damage = fc.constantFrom('', '', '', ',"open', ',1,2,3', '\0', '.5', ',"a"b');
    return fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(damage, newline), { maxLength: 30 }), async (lines) => {
        const body = lines.map(([harm, end], n) => `${n}${harm},"x",y${end}`).join('');
        const { rows, rejects } = await ingestText(`n,a,b\n${body}`, { columns, max_rejects: '100%' });
        expect(rows.map(({ n }) => Number(n))).toEqual(lines.flatMap(([harm], n) => (harm ? [] : [n])));
        expect(rejects.map(({ line }) => line)).toEqual(lines.flatMap(([harm], n) => (harm ? [n + 2] : [])));
      }),
      { numRuns: 40 },
    );
  });

  it('account for every line, whatever bytes are changed, added or lost', () => {
    const harm = fc.tuple(
      fc.nat(),
      fc.nat(4),
      fc.constantFrom('', '"', '""', ',', ';', '\n', '\r', '\0', '\xff', 'x'),
    );
    const clean = Array.from({ length: 12 }, (_, n) => `${n},${n % 2 ? `"a,${n}"` : `a${n}`},b${n}`);
    const linesOf = (text: string) => text.split(/\r\n?|\n/);
    return fc.assert(
      fc.asyncProperty(fc.array(harm, { minLength: 1, maxLength: 8 }), async (harms) => {
        const body = harms.reduce(
          (text, [at, lost, added]) =>
            text.slice(0, at % text.length) + added + text.slice((at % text.length) + lost),
          clean.join('\n'),
        );
        const lines = linesOf(body);
        // Blank rows are no records.
        fc.pre(lines.every((line) => /\w/.test(line)));
        const content = Buffer.from(`n,a,b\n${body}`, 'latin1');
        const spec = { columns: { n: 'text', a: 'text', b: 'text' }, max_rejects: '100%' };
        const { rows, rejects } = await ingestText(content, spec);
        for (const { line, raw } of rejects) expect(linesOf(raw)[0]).toBe(lines[line - 2]);
        const texts = [...rows.map((row) => Object.values(row).join()), ...rejects.map(({ raw }) => raw)];
        const marks = (some: string[]) => some.map((line) => line.replace(/[",]/g, '')).sort();
        expect(marks(texts.flatMap(linesOf))).toEqual(marks(lines));
      }),
      { numRuns: 60 },
    );
  });

  it('are the same wherever the chunks end', () =>
    fc.assert(
      fc.asyncProperty(fc.array(field), async (pieces) => {
        const read = async (chunks) => {
          const all = [];
          for await (const some of readRecords('a', chunks, { delimiter: ',', skip: 1, width: 2 }))
            all.push(...some);
          return all;
        };
        const bytes = Buffer.from(pieces.join(''));
        expect(await read([...bytes].map((byte) => Buffer.of(byte)))).toEqual(await read([bytes]));
      }),
      { numRuns: 500 },
    ));
});

it('finds each bad line of a long file, wherever it stands among plain ones', async () => {
  const bad = [30_001, 30_002, 30_010, 41_237, 49_999];
  const lines = Array.from({ length: 50_000 }, (_, at) => (bad.includes(at + 1) ? 'x,y' : `${at},é`));
  const result = await ingestFiles(
    { 'a.csv': lines.join('\n') },
    { header: false, columns: { n: 'integer', s: 'text' } },
  );
  expect((await result.rejects()).map(({ line }) => line)).toEqual(bad);
  expect(await result.read('', 'count(distinct n)::int as n')).toEqual([{ n: 50_000 - bad.length }]);
});

it('passes over comments wherever they stand, and pads short records, if asked to', async () => {
  const preface = '# a, "note; of sorts\n'.repeat(300);
  const text = `${preface}n,a,b\n1,x,y\n#2,x,y\n3\n4,"two\n# lines"\n5,x,y,z\n`;
  const { rows, rejects } = await ingestText(text, { comment: '#', pad: true });
  expect(rows.map(({ n, a, b }) => [n, a, b])).toEqual([
    ['1', 'x', 'y'],
    ['3', null, null],
    ['4', 'two\n# lines', null],
  ]);
  expect(rejects).toMatchObject([{ line: 307, reason: 'it has 4 fields, not 3' }]);
});

it.each([
  ['a stray quote', 'n,a,b\n1,"x,y\n2,x,y\n3,x,y"\n', {}, 'n,a,b 2,x,y 3,x,y"', 1],
  ['mostly one field', 'n;a\n1\n2\n3\n4;x\n', {}, 'n,a 1, 2, 3, 4,x', 0],
  ['no header', '1,a\n2,b\n3,c,x\n', { header: false }, 'column_1,column_2,column_3 1,a, 2,b, 3,c,x', 0],
  ['spaces', 'n, a, b\n1\n2, x, y\n', {}, 'n,a,b 1,, 2,x,y', 0],
  ['a comment below the header', 'n,a\n# note\nx,NA\ny,4\nz,1\n', {}, 'n,a x,NA y,4 z,1', 0],
  ['joined files', 'n,a\n1,x\n\ufeff# part 2\nn,a\n2,y\n', {}, 'n,a 1,x 2,y', 0],
])('comment and pad misread nothing, with %s', async (_, text, spec, table, rejected) => {
  const { rows, rejects } = await ingestText(text, { comment: '#', pad: true, ...spec });
  expect([Object.keys(rows[0]), ...rows.map(Object.values)].join(' ')).toBe(table);
  expect(rejects).toHaveLength(rejected);
});

it('finds the header of a fixed-width file beneath its comments', async () => {
  const spec = { comment: '//', header: true, columns: { a: { type: 'text', at: [1, 2] } } };
  expect((await ingestText('// note\nA\nxy\n// more\n', spec)).rows).toMatchObject([{ a: 'xy' }]);
});
