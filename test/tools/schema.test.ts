import fs from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { generated } from '../../scripts/reference.js';
import { findings } from '../support/compile.js';
import { root } from '../support/files.js';

const read = (file: string) => fs.readFileSync(path.join(root, file), 'utf8');
const schema = JSON.parse(read('schemas/dag.schema.json'));
const isValid = new Ajv({ logger: false }).compile(schema);

test.each(Object.entries(generated()))('%s is what `npm run reference` writes', (file, text) => {
  expect(read(file) === text).toBe(true);
});

test('every key has a description, and no default is only prose', () => {
  const keys = (node): [string, { description?: string }][] =>
    typeof node === 'object' && node
      ? [...Object.entries(node.properties ?? {}), ...Object.values(node).flatMap(keys)]
      : [];
  expect(keys(schema).length).toBeGreaterThan(150);
  const wanting = keys(schema).filter(
    ([, { description }]) => !description || /by default \d/i.test(description),
  );
  expect(wanting).toEqual([]);
});

test("a learner's defaults are in the schema, unless they depend on the data", () => {
  const forest =
    schema.definitions.task.properties.train.properties.models.properties.random_forest.properties;
  expect([forest.trees.default, forest.max_features.default]).toEqual([50, undefined]);
});

test.each(fs.readdirSync(path.join(root, 'dags')).filter((name) => name.endsWith('.yaml')))(
  '%s names the schema and meets it',
  (name) => {
    const text = read(`dags/${name}`);
    expect(text).toContain('# yaml-language-server: $schema=../schemas/dag.schema.json\n');
    isValid(parse(text, { merge: true }));
    expect(isValid.errors).toBeNull();
  },
);

test.each([
  ['retries: ${{ params.n }}', true],
  ['cache: ${{ params.flag }}', true],
  ['timeout: ${{ params.n }}m', true],
  ['on_failure: ${{ params.how }}', true],
  ['quality: { reject: { bounds: { x: "${{ params.ends }}" } } }', true],
  ['quality: { reject: { bounds: { x: [0, "${{ params.n }}"] } } }', true],
  ['retries: x${{ params.n }}', false],
  ['quality: ${{ params.n }}', false],
  ['retries: many', false],
  ['retrys: 1', false],
])('the schema and the compiler agree on %s', async (line, isRight) => {
  const yaml = `
dag: d
params:
  n: { type: integer, default: 2 }
  flag: { type: boolean, default: true }
  how: { type: string, default: hold }
  ends: { type: list, default: [0, 1] }
gold:
  t:
    sql: select 1 as x
    ${line}`;
  expect([isValid(parse(yaml)), (await findings(yaml)).length === 0]).toEqual([isRight, isRight]);
});
