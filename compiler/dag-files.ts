import path from 'node:path';
import { globSync } from 'tinyglobby';
import { type ReadText, readText } from './read-text.js';

export interface DagFileEntry {
  dag: string;
  file: string;
}

/** Found by its line rather than by parsing, so that a file in mid-edit still has its name. */
export function dagNameIn(text: string): string | undefined {
  return /^\{?\s*?["']?dag["']?:\s*["']?([\w-]+)/m.exec(text.replace(/^[ \t].*/gm, ''))?.[1];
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
