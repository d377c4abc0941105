import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { tempFolder, writeFiles } from '../support/files.js';
import { ingester, ingestFiles, ingestText } from './support.js';

describe('from', () => {
  const names = [
    'in [1]/a (1).csv',
    'in [1]/b*.csv',
    'in [1]/sub/c.txt',
    'in [1]/.hidden.csv',
    'in [1]/__MACOSX/d.csv',
    'e.csv',
  ];
  const files = Object.fromEntries(names.map((name) => [name, `name\n${name}\n`]));

  it.each([
    ['in [1]', [0, 1, 2]],
    ['in [1]/*.csv', [0, 1]],
    ['in [1]/* (1).csv', [0]],
    ['in [1]/b*.csv', [1]],
    ['**/*.{csv,txt}', [5, 0, 1, 2]],
    [
      ['e.csv', '*.csv', 'in [1]/sub'],
      [5, 2],
    ],
  ])('%j', async (from, expected) => {
    const result = await ingestFiles(files, { from });
    expect(await result.read('')).toEqual(
      expected.map((index) => ({
        name: names[index],
        _source: names[index],
        _ingested_at: expect.any(String),
      })),
    );
  });

  it('fails if any entry matches nothing', () =>
    expect(ingestFiles(files, { from: ['e.csv', 'x/*.csv'] })).rejects.toThrow(
      /No file matches .*x\/\*\.csv/,
    ));

  const packed = gzipSync(`a\n${Array.from({ length: 400_000 }, (_, n) => n).join('\n')}`);
  it.each([
    ['a truncated or damaged gzip', packed.subarray(0, -20)],
    ['a truncated or damaged gzip', packed.subarray(0, 15)],
    ['an HTML page', '\n<!DOCTYPE html>\n<html><body>404</body></html>'],
    ['a binary file', Buffer.concat([Buffer.from('PNG\r\n'), packed])],
    ['a truncated or damaged archive', 'PK\x03\x04'],
  ])('refuses %s', (kind, content) =>
    expect(ingestText(content)).rejects.toMatchObject({
      permanent: true,
      message: expect.stringContaining(`a.csv is ${kind}`),
    }),
  );
});

describe('headers', () => {
  const drifting = {
    '1.csv': 'Start Time,Bike ID,Gender\nmon,1,x\n',
    '2.csv': 'Start Time,Bike ID,Gender\ntue,2,x\n',
    '3.csv': ' bikeid ,starttime,extra\n3,wed,y\n',
    '4.csv': 'started_at\nthu\n',
    '5.csv': '',
  };

  it('are matched file by file, and their changes logged', async () => {
    const columns = {
      started_at: { type: 'text', aliases: 'start time' },
      bike_id: 'integer',
      gendr: 'text',
    };
    const result = await ingestFiles(drifting, { columns });
    expect((await result.rows()).map((row) => `${row.started_at} ${row.bike_id}`)).toEqual([
      'mon 1',
      'tue 2',
      'wed 3',
      'thu null',
    ]);
    expect(await result.read('_drift')).toEqual([
      {
        _source: '3.csv',
        added: ['extra'],
        removed: ['Gender'],
        renamed: ['Bike ID -> bikeid', 'Start Time -> starttime'],
      },
      { _source: '4.csv', added: [], removed: ['bikeid', 'extra'], renamed: ['starttime -> started_at'] },
    ]);
    expect(result.notes).toEqual([
      '5.csv: the file is empty',
      'No file has the column gendr, so it is null. Did you mean Gender?',
    ]);
  });

  it('give every column its first spelling when none is declared', async () => {
    const rows = await (await ingestFiles(drifting)).rows();
    expect(rows[2]).toEqual({
      'Start Time': 'wed',
      'Bike ID': '3',
      Gender: null,
      extra: 'y',
      started_at: null,
    });
  });

  it('may have names that are empty, repeated or awkward', async () => {
    const { rows } = await ingestText(`,a,A,_source,"it's ""x""",f0\n1,2,3,4,5,6\n`);
    expect(rows).toEqual([{ column_1: '1', a: '2', A_2: '3', _source_2: '4', [`it's "x"`]: '5', f0: '6' }]);
  });

  it('must keep their order within a file', () =>
    expect(ingestText('a,b\n1,2\nb,a\n2,1\n')).rejects.toThrow(
      'line 3: the header comes again in another order',
    ));

  it('may be absent', async () => {
    const columns = { id: 'text', n: 'integer' };
    expect((await ingestText('a,1,x\nb,2,y\n', { header: false, columns })).rows).toEqual([
      { id: 'a', n: '1' },
      { id: 'b', n: '2' },
    ]);
    expect((await ingestText('a,1\n', { header: false })).rows).toEqual([{ column_1: 'a', column_2: '1' }]);
    await expect(ingestText('a,1\n', { columns })).rejects.toThrow(/none of the columns[^]*header: false/);
  });

  it('must have each required column, once', async () => {
    const columns = { a: 'text', total: { type: 'text', required: true } };
    await expect(ingestText('a,totl\n', { columns })).rejects.toThrow(
      'a.csv lacks the required column total. Did you mean totl?',
    );
    await expect(ingestText('a,total,total\n', { columns })).rejects.toThrow(/2 columns that could be total/);
  });
});

describe('batches', () => {
  it('are few for many files, and redone only where content changed', async () => {
    const folder = tempFolder(
      Object.fromEntries(Array.from({ length: 1100 }, (_, n) => [`${1000 + n}.csv`, `n\n${n}\n`])),
    );
    const run = ingester(folder, { columns: { n: 'integer' } });
    const { parts } = await run();
    expect(parts.flatMap(({ piece }) => piece.tables.flatMap(({ files }) => files))).toHaveLength(2);

    fs.utimesSync(path.join(folder, '1000.csv'), 0, 0);
    writeFiles(folder, { '0.csv': 'n\n1\n' });
    expect((await run()).worked).toEqual(['0.csv']);
    writeFiles(folder, { '2099.csv': 'n\n9999\n' });
    expect((await run()).worked).toEqual(parts[1].input.files.map(({ name }) => name));
  });
});

it('gives _source to partitions as plain text', async () => {
  const result = await ingestFiles(
    { '2024-a.csv': 'n\n1\n' },
    {},
    { partition_by: { year: '_source[1:4]' } },
  );
  expect(await result.read('', 'year, _source')).toEqual([{ year: '2024', _source: '2024-a.csv' }]);
});
