import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { project, states } from '../support/project.js';

test('each format is written, and again only when its file is gone', async () => {
  const user = project({
    'dag.yaml': `
dag: files
gold:
  rows:
    sql: |
      select * from (values ('=1+1', -1.5::double), ('-5', 'nan'), ('@a,"b"', null), ('', 2), (null, 3), (chr(9) || 'x', 4))
        as rows("+text", n)
  none: { sql: select 1 as a where false }
tasks:
  csv: { export: { from: gold.rows, to: "out/it's [new]/rows.csv" } }
  gzip: { export: { from: gold.none, to: out/none.csv.gz } }
  json: { export: { from: gold.rows, to: out/rows.txt, format: json } }
  parquet: { export: { from: gold.rows, to: out/rows.parquet } }
  unknown: { export: { from: gold.rows, to: out/rows.xlsx } }
  folder: { export: { from: gold.rows, to: taken, format: csv } }
`,
    'taken/file': '',
  });
  const { tasks } = await user.run();
  expect(user.read("out/it's [new]/rows.csv")).toBe(
    `'+text,n\n'=1+1,-1.5\n-5,nan\n"'@a,""b""",\n"",2.0\n,3.0\n'\tx,4.0\n`,
  );
  expect(gunzipSync(fs.readFileSync(path.join(user.folder, 'out/none.csv.gz'))).toString()).toBe('a\n');
  const lines = user
    .read('out/rows.txt')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.slice(0, 3)).toEqual([
    { '+text': '=1+1', n: -1.5 },
    { '+text': '-5', n: 'nan' },
    { '+text': '@a,"b"', n: null },
  ]);
  expect(await user.query(`from 'out/rows.parquet'`)).toMatchObject(
    lines.map((row) => ({ '+text': row['+text'] })),
  );
  expect(tasks['tasks.unknown'].error).toMatch(/does not end in \.csv/);
  expect(tasks['tasks.folder'].error).toBe('Cannot write taken: it is a folder.');

  fs.rmSync(path.join(user.folder, 'out/rows.txt'));
  expect(states(await user.run())).toMatchObject({ 'tasks.csv': 'cached', 'tasks.json': 'success' });
  expect(fs.readdirSync(path.join(user.folder, 'out')).sort()).toEqual([
    "it's [new]",
    'none.csv.gz',
    'rows.parquet',
    'rows.txt',
  ]);
});
