import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';
import { trained } from './support.js';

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
