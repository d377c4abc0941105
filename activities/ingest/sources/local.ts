// Files, folders and globs on the worker's own disk.
import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import picomatch from 'picomatch';
import { glob, isDynamicPattern } from 'tinyglobby';
import { hasCode } from '../../../lake/errors.js';
import type { Task } from '../../operator.js';
import { type FoundFile, stampOf } from './found-file.js';

/** What systems leave beside people's files. `~$…` is the lock that Office keeps beside an open one. */
const CLUTTER = ['**/__MACOSX/**', '**/~$*', '**/Thumbs.db', '**/desktop.ini'];
export const isClutter: (name: string) => boolean = picomatch([...CLUTTER, '**/.*', '**/.*/**'], {
  dot: true,
});

/** Brackets are far more often part of a name, as in `trips (1).csv`, than a group. */
export const asGlob = (pattern: string): string => pattern.replace(/[()]/g, '\\$&');

export async function findLocal(entry: string, { folder, paths }: Task): Promise<FoundFile[]> {
  const describe = async (file: string): Promise<FoundFile> => {
    const stats = await fs.stat(file);
    const inside = file.startsWith(folder + path.sep);
    const name = (inside ? path.relative(folder, file) : file).replaceAll(path.sep, '/');
    return { name: paths.conceal(name), bytes: stats.size, stamp: stampOf(stats) };
  };
  const matches = await filesAt(path.resolve(folder, entry));
  return Promise.all(matches.map((match) => describe(path.normalize(match))));
}

/** As much of the path as exists is taken literally, whatever its characters. The rest is a pattern. */
export async function filesAt(target: string): Promise<string[]> {
  let base = target;
  let stats: Stats | undefined;
  for (; !(stats = await statIfThere(base)); base = path.dirname(base)) {
    // On Windows even the root may be missing: a drive or a share.
    if (base === path.dirname(base)) return [];
  }
  const pattern = path.relative(base, target).replaceAll(path.sep, '/');
  if (!stats.isDirectory()) return pattern ? [] : [target];
  if (pattern && !isDynamicPattern(pattern)) return [];
  return glob(asGlob(pattern) || '**', { cwd: base, absolute: true, ignore: CLUTTER });
}

async function statIfThere(file: string): Promise<Stats | undefined> {
  try {
    return await fs.stat(file);
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}
