import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { columnsOf, uniteColumns } from '#dist/lake/columns.js';
import { commitAfter, listTables, openPublished, openTable } from '#dist/lake/delta-log.js';
import { adoptDraft, writeDrafts } from '#dist/lake/parquet.js';
import { mountTables } from '#dist/lake/scan.js';
import { readRecord, writeRecord } from '#dist/lake/store.js';
import { countRows } from '#dist/lake/table.js';
import { tempFolder } from '../support/files.js';
import { python } from '../support/python.js';
import { readWithDeltalake, TABLE, testLake } from './test-lake.js';

const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);
const entry = (version: number) => `dag/silver/t/_delta_log/${String(version).padStart(20, '0')}.json`;

describe('commits', () => {
  it('keep every version of any sequence of replacements, additions and removals', async () => {
    const { store, stage, read, folderOf } = await testLake();
    const EXTRA = { n: ['id * 2', (id) => id * 2], s: [`'s' || id`, (id) => `s${id}`] };
    const step = fc.record({
      keep: fc.array(fc.boolean(), { maxLength: 4 }),
      rows: fc.nat(3),
      extra: fc.shuffledSubarray(Object.keys(EXTRA)),
    });
    const history = [];
    let tables = 0;

    const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 6 }), async (steps) => {
      const table = `dag.silver.t${tables++}`;
      const expected = [];
      let parts = [];
      for (const [version, { keep, rows, extra }] of steps.entries()) {
        const ids = Array.from({ length: rows }, (_, index) => version * 10 + index);
        const selected = ['id', ...extra.map((name) => `${EXTRA[name][0]} as ${name}`)];
        const data = await stage(`select ${selected} from unnest([${ids}]::int[]) t(id)`, table);
        parts = [...parts.filter((_, index) => keep[index]), { data, ids, extra }];

        const columns = uniteColumns(
          table,
          parts.map((part) => part.data.columns),
        );
        const next = { ...data, columns, files: parts.flatMap((part) => part.data.files) };
        expect(await commitAfter(store, await openTable(store, table), next, {})).toBe(version);
        const names = [...new Set(parts.flatMap((part) => part.extra))];
        const rowOf = (id, has) => ({
          id,
          ...Object.fromEntries(names.map((name) => [name, has.includes(name) ? EXTRA[name][1](id) : null])),
        });
        expected.push(parts.flatMap((part) => part.ids.map((id) => rowOf(id, part.extra))));
      }
      for (const [version, rows] of expected.entries()) {
        expect(await read(table, version)).toEqual(rows);
        expect(countRows((await openTable(store, table, version))!)).toBe(rows.length);
        history.push({ at: [folderOf(table), version], rows });
      }
    });
    await fc.assert(property, { numRuns: 25 });
    expect(readWithDeltalake(history.map(({ at }) => at)).map(byId)).toEqual(history.map(({ rows }) => rows));
  });

  it('may change a type, raising the protocol only for a timestamp without a zone', async () => {
    const { store, write, folderOf } = await testLake();
    const protocols = [];
    for (const value of ['1', `[timestamp '2024-01-01']`, `'text'`]) {
      await write(`select ${value} as v`);
      protocols.push((await openTable(store, TABLE))!.protocol.minReaderVersion);
    }
    expect(protocols).toEqual([1, 3, 3]);
    const versions = readWithDeltalake([0, 1, 2].map((version) => [folderOf(), version]));
    expect(versions.flat()).toEqual([{ v: 1 }, { v: ['2024-01-01 00:00:00'] }, { v: 'text' }]);
    expect([await openTable(store, TABLE, 3), await openTable(store, TABLE, -1)]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('that race have exactly one winner', async () => {
    const { store, stage, read, folderOf } = await testLake();
    const rivals = [];
    for (let id = 0; id < 8; id++) rivals.push(await stage(`select ${id} as id`));
    for (let version = 0; version < 10; version++) {
      const current = await openTable(store, TABLE);
      const outcomes = await Promise.all(rivals.map((data) => commitAfter(store, current, data, {})));
      expect(outcomes.filter((outcome) => outcome !== undefined)).toEqual([version]);
      expect(await read()).toEqual([{ id: outcomes.indexOf(version) }]);
    }
    expect(fs.readdirSync(path.join(folderOf(), '_delta_log'))).toHaveLength(10);
  });

  it("to a side table count once its owner's commit names them", async () => {
    const { store, write } = await testLake();
    const side = `${TABLE}_rejects`;
    await write('select 0 as id', side, { owner: TABLE });
    expect(await openPublished(store, side)).toBeUndefined();
    await write('select 0 as id', TABLE, { sideVersions: { [side]: 0 } });
    await write('select 1 as id', side, { owner: TABLE });
    expect((await openPublished(store, side))?.version).toBe(0);
    expect(await listTables(store, 'dag')).toEqual([TABLE, side]);
  });
});

describe('files', () => {
  it.each(['a[1]', 'a*', 'a?', `"a" 'b'`, 'id=7', '{a,b} %20 #é', 'a\\b'])(
    'are found in a folder named %s',
    async (name) => {
      const parent = tempFolder();
      const { store, session, write } = await testLake(path.join(parent, name));
      await write('select 1 as id');
      // A pattern would match this copy too.
      fs.cpSync(path.join(parent, name), path.join(parent, 'a1'), { recursive: true });
      await mountTables(session, store, 'dag', [(await openTable(store, TABLE))!]);
      expect(await session.rows('from silver.t union all from dag.silver.t')).toEqual([{ id: 1 }, { id: 1 }]);
    },
  );

  it('come out the same whether or not they were taken to be of one partition', async () => {
    const { session, scratch } = await testLake();
    const pairs = [
      ['2024', '2025'],
      ['true', 'false'],
      [`date '2024-01-01'`, `date '2024-02-01'`],
      [`timestamptz '2024-01-01 10:00:00+02'`, `timestamptz '2024-01-01 10:00'`],
      [`'it''s'`, `''`],
      [`'NULL'`, 'null'],
      ['null', '0'],
    ];
    // The stray row comes early, last or never.
    for (const [[usual, stray], at] of pairs.flatMap((pair) => [1, 4999, -1].map((at) => [pair, at]))) {
      const query = `select id, if(id = ${at}, ${stray}, ${usual}) as p, 7 as q from range(5000) t(id)`;
      const columns = await columnsOf(session, query);
      const files = async (witness) =>
        (await writeDrafts(session, { query, columns, scratch, splitBy: columns.slice(1), witness }))
          .map(({ rows, split }) => ({ rows, split }))
          .sort((a, b) => a.rows - b.rows);
      const guessed = await files(query);
      expect(guessed.map(({ rows }) => rows)).toEqual(at < 0 ? [5000] : [1, 4999]);
      expect(guessed).toEqual(await files(undefined));
    }
  });

  it('are split by any values, which deltalake reads as partitions', async () => {
    const { store, session, scratch, read, folderOf } = await testLake();
    const values = [null, 'NULL', 'null', 'a/b %:é', ''];
    const query = `select id::int as id, [null, 'NULL', 'null', 'a/b %:é', ''][id + 1] as p from range(5) t(id)`;
    const columns = await columnsOf(session, query);
    const drafts = await writeDrafts(session, { query, columns, scratch, splitBy: [columns[1]] });
    expect(drafts.map(({ split }) => split[0]).sort()).toEqual(values.toSorted());
    const none = { query: `${query} where false`, columns, scratch, splitBy: [columns[1]] };
    expect(await writeDrafts(session, none)).toEqual([]);

    const files = await Promise.all(
      drafts.map((draft) => adoptDraft(store, TABLE, draft, { p: draft.split[0] })),
    );
    await commitAfter(store, undefined, { table: TABLE, columns, partitionBy: ['p'], files }, {});
    const rows = values.map((p, id) => ({ id, p }));
    expect(await read()).toEqual(rows);
    // To Delta, an empty partition value is null.
    expect(byId(readWithDeltalake([[folderOf()]])[0])).toEqual(rows.with(4, { id: 4, p: null }));
  });
});

describe('a table that Cupel did not leave so', () => {
  const change = (folder: string, code: string) =>
    python(`import pyarrow as pa\nfrom deltalake import *\n${code}\nresult = None`, folder);

  it("is read after another tool's append, delete and compaction", async () => {
    const { write, read, folderOf } = await testLake();
    await write('from range(3) t(id)');
    const steps = [
      `write_deltalake(given, pa.table({'id': [7]}), mode='append')`,
      `DeltaTable(given).delete('id = 1')`,
      'DeltaTable(given).optimize.compact()',
      'DeltaTable(given).create_checkpoint()',
    ];
    change(folderOf(), steps.join('\n'));
    expect(await read()).toEqual([{ id: 0 }, { id: 2 }, { id: 7 }]);
    await write('select 9 as id');
    expect(readWithDeltalake([[folderOf()]])).toEqual([[{ id: 9 }]]);
  });

  it('is not read with null for the partition values that its files leave out', async () => {
    const { read, folderOf } = await testLake();
    change(folderOf(), `write_deltalake(given, pa.table({'id': [1], 'p': ['a b']}), partition_by=['p'])`);
    await expect(read()).rejects.toThrow(/Another tool wrote partitions of dag.silver.t/);
  });

  it.each([
    ['', /00001.json is missing or damaged/],
    ['{"add":', /00001.json is missing or damaged/],
    ['null', /00001.json is missing or damaged/],
    [
      '{"protocol":{"minReaderVersion":3,"readerFeatures":["deletionVectors"]}}',
      /cannot read: deletionVectors/,
    ],
    ['{"commitInfo":{"cupel":{"format":99}}}', /newer Cupel/],
  ])('is refused when its log ends in %j', async (content, message) => {
    const { store, write, read } = await testLake();
    await write('select 1 as id');
    await store.write(entry(1), content);
    await expect(read()).rejects.toThrow(message);
    expect(await read(TABLE, 0)).toEqual([{ id: 1 }]);
  });
});

it('takes a damaged record as absent, and refuses a newer one', async () => {
  const { store } = await testLake();
  await writeRecord(store, 'a/record', { rows: 1 });
  expect(await readRecord(store, 'a/record')).toEqual({ rows: 1 });
  for (const damaged of ['{"format":1,"val', 'null']) {
    await store.write('a/record', damaged);
    expect(await readRecord(store, 'a/record')).toBeUndefined();
  }
  await store.write('a/record', '{"format":99}');
  await expect(readRecord(store, 'a/record')).rejects.toThrow('newer Cupel');
});
