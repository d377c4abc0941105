import path from 'node:path';
import { globSync } from 'tinyglobby';
import { parseDocument } from '#yaml';
import { BrokenDag, UnknownDag } from '../schemas/catalog.js';
import { suggest } from '../schemas/suggest.js';
import { type ReadText, readText } from './read-text.js';

export interface DagFileEntry {
  dag: string;
  file: string;
}

/** Found first by its line rather than by parsing, so that a file in mid-edit still has its name. */
export function dagNameIn(text: string): string | undefined {
  const byLine = /^\{?\s*?["']?dag["']?:\s*["']?([\w-]+)/m.exec(text.replace(/^[ \t].*/gm, ''))?.[1];
  if (byLine || !/\bdag["']?\s*:/.test(text)) return byLine;
  const dag = parseDocument(text, { logLevel: 'silent' }).get('dag');
  return typeof dag === 'string' && /^[\w-]+$/.test(dag) ? dag : undefined;
}

/** The YAML files in or below a folder that name a DAG, in order of path. */
export function dagFilesIn(folder: string, read: ReadText = readText): DagFileEntry[] {
  return globSync('**/*.{yaml,yml}', { cwd: folder, ignore: ['**/node_modules/**'], deep: 3 })
    .sort()
    .flatMap((name) => {
      const file = path.join(folder, name);
      try {
        const dag = dagNameIn(read(file));
        return dag ? [{ dag, file }] : [];
      } catch {
        return [];
      }
    });
}

/** SQL ignores case, and so do most disks on macOS and Windows, where two such DAGs would share their tables. */
export const areTwins = (dag: string, other: string): boolean => dag.toLowerCase() === other.toLowerCase();

/** The one file among a folder's that has this DAG. */
export function fileOfDag<Entry extends DagFileEntry>(dag: string, entries: Entry[], folder: string): Entry {
  const found = entries.find((entry) => entry.dag === dag);
  const twin = entries.find((entry) => entry !== found && areTwins(entry.dag, dag));
  const names = entries.map((entry) => entry.dag);
  if (!found) throw new UnknownDag(`${folder} has no DAG named ${dag}.${suggest(dag, names)}`);
  if (twin)
    throw new BrokenDag(
      `Both ${found.file} and ${twin.file} are named ${dag}${twin.dag === dag ? '' : ', but for case'}.`,
    );
  return found;
}
