import { readText } from '../compiler/read-text.js';
import { loadYaml } from '../compiler/yaml-source.js';
import { UsageError } from '../worker/settings.js';

/** Takes a DAG's name or its file. Only the name is read, so a file in mid-edit still serves. */
export function dagNameOf(nameOrFile: string): string {
  const isName = (text: string): boolean => /^[\w-]+$/.test(text);
  if (isName(nameOrFile)) return nameOrFile;
  const name = (loadYaml(nameOrFile, readText).data as { dag?: unknown } | null)?.dag;
  if (typeof name !== 'string' || !isName(name)) throw new UsageError(`${nameOrFile} does not name a DAG.`);
  return name;
}
