// From what `from` says to the files that it means.
import { createReadStream, type Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { glob, isDynamicPattern } from 'tinyglobby';
import { hasCode } from '../../lake/errors.js';
import { type Task, TaskError } from '../operator.js';
import { CHUNK_BYTES, type Source } from './source.js';

export interface FoundFile {
  /** Relative to the DAG's folder if it lies inside, so that a project can move. Otherwise absolute. It holds no secret. */
  name: string;
  bytes: number;
  /** Changes whenever the content may have. */
  stamp: string;
}

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

/** Each file once, in order of name. */
export async function findFiles(from: string[], { folder, paths }: Task): Promise<FoundFile[]> {
  const files = new Set<string>();
  for (const entry of from) {
    const target = path.resolve(folder, entry);
    const matches = await expand(target);
    if (matches.length === 0) throw new TaskError(`No file matches ${target}`);
    for (const match of matches) files.add(path.normalize(match));
  }
  const describe = async (file: string): Promise<FoundFile> => {
    const { size, mtimeMs, ctimeMs } = await fs.stat(file);
    const inside = file.startsWith(folder + path.sep);
    const name = (inside ? path.relative(folder, file) : file).replaceAll(path.sep, '/');
    return { name: paths.conceal(name), bytes: size, stamp: `${mtimeMs}/${ctimeMs}` };
  };
  return (await Promise.all([...files].map(describe))).sort(byName);
}

/** As much of the path as exists is taken literally, whatever its characters. The rest is a pattern. */
async function expand(target: string): Promise<string[]> {
  let base = target;
  let stats: Stats | undefined;
  while (!(stats = await statIfThere(base))) base = path.dirname(base);
  const pattern = path.relative(base, target).replaceAll(path.sep, '/');
  if (!stats.isDirectory()) return pattern ? [] : [target];
  if (pattern && !isDynamicPattern(pattern)) return [];
  // `~$…` is the lock that Office keeps beside an open file.
  const ignore = ['**/__MACOSX/**', '**/~$*', '**/Thumbs.db', '**/desktop.ini'];
  // Brackets are far more often part of a name, as in `trips (1).csv`, than a group.
  return glob(pattern.replace(/[()]/g, '\\$&') || '**', { cwd: base, absolute: true, ignore });
}

async function statIfThere(file: string): Promise<Stats | undefined> {
  try {
    return await fs.stat(file);
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
    throw error;
  }
}

export interface LocalSource extends Source {
  /** Of the bytes as last read to their end. The file is read for it only if that has not happened. */
  checksum(): Promise<number>;
}

export function sourceOf({ name }: FoundFile, { folder, paths }: Task): LocalSource {
  let whole: number | undefined;
  async function* open(): AsyncGenerator<Buffer> {
    let sum = 0;
    const stream = createReadStream(path.resolve(folder, paths.reveal(name)), { highWaterMark: CHUNK_BYTES });
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
    whole = sum;
  }
  async function checksum(): Promise<number> {
    const chunks = open();
    while (whole === undefined) await chunks.next();
    return whole;
  }
  return { name, open, checksum };
}
