// What each release stored, which every later one must open. docs/architecture.md tells how to record it.
import fs from 'node:fs';
import path from 'node:path';
import { root } from './files.js';

export const fixturesOf = (version: string) => path.join(root, 'test/fixtures', version);

/** The version whose fixtures this run of the tests is to write. */
export const recording = process.env.RECORD_FIXTURES;

export const releases = [...new Set([...fs.readdirSync(fixturesOf('.')), recording ?? []].flat())].filter(
  (name) => /^\d/.test(name),
);
