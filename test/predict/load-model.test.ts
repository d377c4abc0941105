import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { vacuumDag } from '#dist/activities/upkeep/vacuum.js';
import { loadModel, ModelError } from '#dist/library/model.js';
import { root, tempFolder } from '../support/files.js';
import { dag, lakeOf, trained } from './support.js';

test('a copied file carries its record, and each version keeps its own', async () => {
  const { table, query, store, succeed } = await trained();
  const [row] = await query('d.ml.m', 'from $ where best');
  const file = `${table}/_models/${row.model_sha256}.model`;
  const model = await loadModel(fs.readFileSync(file));
  expect(model).toMatchObject({
    kind: 'linear',
    params: JSON.parse(row.params),
    target: 'y',
    features: [
      { name: 'x', type: 'number' },
      { name: 'town', type: 'text' },
    ],
    record: {
      sha256: row.model_sha256,
      task: 'd.ml.m',
      data: { table: 'd.gold.points', version: 0 },
      trainRows: 40,
      testRows: 10,
      scores: { rmse: row.rmse, baseline_rmse: row.baseline_rmse, validation_score: row.validation_score },
    },
  });

  // New data with the same values gives the same model.
  await succeed({ params: { note: 'other' } });
  expect((await loadModel(pathToFileURL(file))).record.data.version).toBe(1);
  await succeed({ params: { slope: 3 } });
  const copy = `${tempFolder()}/copy.v1`;
  fs.cpSync(table, copy, { recursive: true });
  expect((await loadModel(copy, { version: 0 })).record).toEqual(model.record);
  expect((await loadModel(copy)).predict({ x: 10n, town: null }).prediction).toBeCloseTo(30, 4);

  await vacuumDag(store, 'd', { keepMs: 0, keepVersions: 2 });
  await expect(loadModel(table, { version: 0 })).rejects.toThrow(/^Version 0 .* was vacuumed/);
  expect((await loadModel(table, { version: 1 })).record.sha256).toBe(row.model_sha256);
  await vacuumDag(store, 'd', { keepMs: 0, keepVersions: 1 });
  expect(fs.existsSync(file)).toBe(false);
  expect((await loadModel(table)).record.data.version).toBe(2);
});

test('refuses what it would otherwise misread', async () => {
  const { table, folder } = await trained();
  const { predict } = await loadModel(table);
  expect(predict([])).toEqual([]);
  expect(() => predict({ X: 1, town: 'a' })).toThrow('The row lacks the feature "x"');
  expect(() =>
    predict([
      { x: 1, town: 'a' },
      { x: '1', town: 'a' },
    ]),
  ).toThrow(`Row 1 has '1' for the feature "x", which must be a number or null.`);
  expect(() => predict({ x: Infinity, town: 'a' })).toThrow(ModelError);
  await expect(loadModel(folder)).rejects.toThrow(`${folder} holds no model`);
  await expect(loadModel(`${folder}/dag.yaml`)).rejects.toThrow('dag.yaml: This is not a Cupel model file');
  await expect(loadModel(new Uint8Array(), { version: 0 })).rejects.toThrow('A file holds one model');
});

/** Runs a module in a new process, in which loading any other package is an error. */
function runAlone(program: string) {
  const hook = `export async function resolve(name, context, next) {
    const found = await next(name, context);
    if (found.url.includes('node_modules')) throw new Error('Loaded ' + name);
    return found;
  }`;
  const guarded = `
    const { register, createRequire } = await import('node:module');
    register('data:text/javascript,' + encodeURIComponent(${JSON.stringify(hook)}));
    ${program}
    console.log(...Object.keys(createRequire(import.meta.url).cache));`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', guarded], {
    cwd: root,
    encoding: 'utf8',
  });
  return stdout.trim() + stderr;
}

test('each entry exports a few names, and loads no other package, even to predict', async () => {
  const { table } = await trained();
  const printed = runAlone(`
    for (const name of ['cupel', 'cupel/client', 'cupel/model']) console.log(...Object.keys(await import(name)));
    const model = await (await import('cupel')).loadModel(${JSON.stringify(table)});
    console.log(model.predict({ x: 10, town: 'a' }).prediction.toFixed(3));`);
  expect(printed.split('\n')).toEqual([
    'ConflictError InvalidCallError ModelError UnknownRunError UnreachableError connect loadModel',
    'ConflictError InvalidCallError UnknownRunError UnreachableError connect',
    'ModelError loadModel',
    '20.000',
  ]);
});

test('text that begins with a byte-order mark is the category that training saw', async () => {
  const lake = lakeOf(
    dag().replace("['a', 'b']", "[chr(65279) || 'a', 'b']").replace('* x as y', '* (range % 2) as y'),
  );
  await lake.succeed();
  const { predict } = await loadModel(lake.table);
  expect(predict({ x: 1, town: '\ufeffa' }).prediction).toBeCloseTo(0, 3);
  expect(predict({ x: 1, town: '\ufeffb' }).prediction).toBeCloseTo(2, 3);
});
