// What is exported is kept for good. Add to these lists with care, and never take from them.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';

const read = (file: string) => fs.readFileSync(path.join(root, file), 'utf8');

/** Values and types alike. */
function namesIn(declarations: string): string[] {
  return [...read(declarations).matchAll(/^export .*/gm)]
    .flatMap(([line]) => {
      const [, all] = /^export \* from '(.*)\.js'/.exec(line) ?? [];
      if (all) return namesIn(path.join(declarations, '..', `${all}.d.ts`));
      return (/^export (?:type )?\{ (.*) \}/.exec(line) ??
        /^export (?:declare )?\w+ (\w+)/.exec(line))![1].split(', ');
    })
    .sort();
}

const CLIENT =
  `ConflictError ConnectOptions Cupel Decision Interval InvalidCallError Progress RunFilter RunState RunStatus
  RunSummary TaskState TaskStatus TriggerOptions UnknownRunError UnreachableError WaitOptions connect`.split(
    /\s+/,
  );
const MODEL = 'Label Model ModelChoice ModelError ModelRecord Prediction loadModel'.split(' ');

test('the entries export these names and no others', () => {
  const { exports } = JSON.parse(read('package.json'));
  expect(Object.keys(exports)).toEqual([
    '.',
    './client',
    './model',
    './script',
    './dag.schema.json',
    './package.json',
  ]);
  const namesOf = (entry: string) => namesIn(exports[entry].replace(/js$/, 'd.ts'));
  expect(namesOf('./client')).toEqual(CLIENT);
  expect(namesOf('./model')).toEqual(MODEL);
  expect(namesOf('./script')).toEqual(['Script', 'ScriptContext']);
  expect(namesOf('.')).toEqual([...CLIENT, ...MODEL].sort());
});

test('the lockfile names no registry, so that any mirror serves it', () => {
  const { packages } = JSON.parse(read('package-lock.json'));
  expect(Object.keys(packages).filter((folder) => packages[folder].resolved)).toEqual([]);
});
