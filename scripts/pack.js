// Does once what every command would otherwise do as it starts: load hundreds of small modules, and compile the schemas.
import fs from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';
import { root } from './stamp.js';

const folder = path.join(root, 'dist/packed');

/** By the name under which package.json's `imports` has each. */
const PACKAGES = {
  typebox: {
    name: '@sinclair/typebox',
    licence: 'license',
    entry: "export { Type } from '@sinclair/typebox'",
  },
  yaml: { name: 'yaml', licence: 'LICENSE', entry: "export * from 'yaml'" },
};

const licenceOf = (name, file) =>
  `/*\n${fs.readFileSync(path.join(root, 'node_modules', name, file), 'utf8')}*/`;

export async function pack() {
  for (const [short, { name, licence, entry }] of Object.entries(PACKAGES)) {
    await build({
      stdin: { contents: entry, resolveDir: root },
      outfile: path.join(folder, `${short}.js`),
      banner: { js: licenceOf(name, licence) },
      bundle: true,
      format: 'esm',
      platform: 'neutral',
    });
  }
  await build({
    entryPoints: [path.join(root, 'node_modules/@duckdb/node-api')],
    outfile: path.join(folder, 'duckdb.cjs'),
    // The native part is a dependency of that package, and so is looked for from there.
    banner: {
      js: `${licenceOf('@duckdb/node-api', 'LICENSE')}\nrequire = require('node:module').createRequire(require.resolve('@duckdb/node-api'));`,
    },
    bundle: true,
    packages: 'external',
    platform: 'node',
  });
  fs.writeFileSync(path.join(folder, 'validators.cjs'), await validators());
}

async function validators() {
  const { CHECKED } = await import('#dist/schemas/checked.js');
  const { SECTIONS } = await import('#dist/schemas/dag-file.js');
  const schemas = JSON.parse(JSON.stringify(CHECKED));
  // The sections then share the code for a task, which is nearly all of it.
  const { properties } = schemas.DagFile;
  const task = properties.tasks.additionalProperties;
  for (const section of SECTIONS) properties[section].additionalProperties = { $ref: 'task' };

  const ajv = new Ajv({
    schemas: { ...schemas, task },
    allErrors: true,
    verbose: true,
    strict: false,
    inlineRefs: false,
    code: { source: true },
  });
  return standaloneCode(ajv, Object.fromEntries(Object.keys(schemas).map((name) => [name, name])));
}
