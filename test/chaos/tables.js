// Reading a lake, and holding it against the undisturbed runs' lakes.
import assert from 'node:assert';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { vacuumDag } from '#dist/activities/upkeep/vacuum.js';
import { eachVersion, entryKey, listTables, openPublished, openTable } from '#dist/lake/delta-log.js';
import { localStore } from '#dist/lake/local-store.js';
import { requireFiles } from '#dist/lake/presence.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { quoteName } from '#dist/lake/sql-text.js';
import { countRows, fileKey } from '#dist/lake/table.js';

const TIMINGS = ['_ingested_at', 'seconds'];
const TOLERANCE = 1e-9;
const POLL_MS = 50;
let session;

/** Doubles as numbers and all else as text, in an order that their last digits do not decide. */
async function contentOf(store, snapshot) {
  const columns = snapshot.columns.filter(({ name }) => !TIMINGS.includes(name));
  const named = (isWanted) => columns.filter(isWanted).map(({ name }) => quoteName(name));
  const texts = named(({ type }) => type !== 'double').map((name) => `${name}::text`);
  const doubles = named(({ type }) => type === 'double');
  const order = [...texts, ...doubles.map((name) => `${name}::float`), ...doubles];
  const query = `select ${[...texts, ...doubles]} from (${await scanTable(store, snapshot)}) order by ${order}`;
  const result = await (await (session ??= openSession({ threads: 1 }))).run(query);
  return { columns: JSON.stringify(columns), rows: result.getRows() };
}

function difference(found, expected) {
  if (found.columns !== expected.columns) return `its columns are ${found.columns}`;
  if (found.rows.length !== expected.rows.length)
    return `it has ${found.rows.length} rows, not ${expected.rows.length}`;
  const isSame = (a, b) =>
    Object.is(a, b) ||
    (typeof a === 'number' &&
      typeof b === 'number' &&
      Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(b)));
  const at = found.rows.findIndex(
    (row, index) => !row.every((value, column) => isSame(value, expected.rows[index][column])),
  );
  return at < 0 ? undefined : `it has the row ${found.rows[at]} in place of ${expected.rows[at]}`;
}

export async function requireRows(lake, dag, counts) {
  for (const [table, count] of Object.entries(counts)) {
    const found = countRows(await openPublished(localStore(lake), `${dag}.${table}`));
    assert(found === count, `${table} has ${found} rows, not ${count}`);
  }
}

/** `references` are the lakes of undisturbed runs: one for each stage that the round has begun. */
export function judgeOf(lake, references, dag) {
  const store = localStore(lake);
  const verdicts = new Map();

  /** How a version differs from each stage's, with undefined for none. It may be of a copy of the DAG. */
  function differences(snapshot) {
    async function compare() {
      const found = await contentOf(store, snapshot);
      const all = [];
      for (const reference of references.map((each) => localStore(each))) {
        const expected = await openPublished(reference, snapshot.table.replace(/^[^.]+/, dag));
        all.push(expected ? difference(found, await contentOf(reference, expected)) : 'it should not exist');
      }
      return all;
    }
    const key = [snapshot.table, snapshot.version, references.length].join();
    if (!verdicts.has(key)) verdicts.set(key, compare());
    return verdicts.get(key);
  }

  async function requireWhole(snapshot) {
    const all = await differences(snapshot);
    assert(
      all.includes(undefined),
      `Version ${snapshot.version} of ${snapshot.table} is not whole: ${all.at(-1)}`,
    );
  }

  return {
    /** Reads each new version as soon as its log entry is there, as any Delta reader may. */
    async poll(signal) {
      const next = new Map();
      for (const table of await listTables(localStore(references[0]), dag))
        next.set(table, ((await openTable(store, table))?.version ?? -1) + 1);
      for (let isLast = false; !isLast; await setTimeout(POLL_MS)) {
        isLast = signal.aborted;
        for (let [table, version] of next) {
          while (fs.existsSync(store.locate(entryKey(table, version))))
            await requireWhole(await openTable(store, table, version++));
          next.set(table, version);
        }
      }
    },

    async requireRight(name = dag) {
      for (const original of await listTables(localStore(references.at(-1)), dag)) {
        const table = original.replace(/^[^.]+/, name);
        const snapshot = await openPublished(store, table);
        assert(snapshot, `${table} is missing`);
        const wrong = (await differences(snapshot)).at(-1);
        assert(!wrong, `${table} is wrong: ${wrong}`);
        const commits = [];
        for await (const { note } of eachVersion(store, table))
          if (note.task) commits.push(note.task.run.key);
        assert(new Set(commits).size === commits.length, `One run committed ${table} twice`);
      }
    },

    /** After a vacuum, nothing may be left of dead attempts. */
    async requireTidy() {
      // A file's time may be a fraction of a millisecond ahead of the clock.
      await setTimeout(5);
      await vacuumDag(store, dag, { keepMs: 0, keepVersions: 1, hasEnded: async () => true });
      const keys = (await store.walk(dag)).map(({ key }) => key);
      const named = new Set();
      for (const table of await listTables(store, dag))
        for await (const { files } of eachVersion(store, table))
          for (const file of files) named.add(fileKey(table, file));
      const manifests = await Promise.all(
        keys.filter((key) => key.includes('/_cupel/')).map((key) => store.read(key)),
      );
      const isNamed = (key) =>
        named.has(key) || manifests.some((manifest) => manifest.includes(key.split('/').at(-1)));
      const left = keys.filter(
        (key) =>
          /\.tmp$|\/(_leases|pieces|lists|checkpoints)\//.test(key) ||
          (key.endsWith('.parquet') && !isNamed(key)),
      );
      assert(left.length === 0, `A vacuum left ${left.join(', ')}`);
      for (const table of await listTables(store, dag))
        await requireFiles(store, await openPublished(store, table));
    },
  };
}
