// Generated inputs, which are kept between runs.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { lock } from 'proper-lockfile';
import { digest } from '../lake/digest.js';
import { measure } from './processes.js';
import { cache, root, tell } from './race.js';

export interface Input {
  /** Tells it from inputs of other kinds and sizes. */
  name: string;
  /** Compiled modules. The first exports `generate`, and the rest are what it depends on. */
  modules: string[];
  /** For `generate`, beside `folder`. */
  options: object;
}

const INPUTS = path.join(cache, 'inputs');
/** A race waits for a `--prepare` that is still writing its input. */
const LOCKING = {
  realpath: false,
  stale: 60_000,
  retries: { forever: true, maxTimeout: 1000 },
  onCompromised() {},
};
const CALL_GENERATOR =
  'import(process.argv[1]).then(({ generate }) => generate(JSON.parse(process.argv[2])))';

/** What a shipped pipeline's generator writes. */
export function sampleOf(dag: string, rows: number): Input {
  const folder = path.join(root, 'dist/dags', dag);
  const others = fs.readdirSync(folder).filter((name) => name.endsWith('.js') && name !== 'generate.js');
  const modules = ['generate.js', '../sample-tools.js', ...others.sort()].map((name) =>
    path.join(folder, name),
  );
  return { name: `${dag}-${rows}`, modules, options: { rows } };
}

function folderOf({ name, modules, options }: Input): string {
  const code = modules.map((file) => fs.readFileSync(file, 'utf8'));
  return path.join(INPUTS, name, digest(code, options).slice(0, 12));
}

export const isGenerated = (input: Input): boolean => fs.existsSync(folderOf(input));

/** Gives the input's folder, which appears whole or not at all. */
export async function generate(input: Input): Promise<string> {
  const folder = folderOf(input);
  const parent = path.dirname(folder);
  fs.mkdirSync(INPUTS, { recursive: true });
  const unlock = await lock(parent, LOCKING);
  try {
    if (fs.existsSync(folder)) return folder;
    // What an earlier generator wrote, or an interrupted one.
    fs.rmSync(parent, { recursive: true, force: true });
    const draft = `${folder}.${process.pid}`;
    fs.mkdirSync(draft, { recursive: true });
    tell(`Generating ${input.name}`);
    const args = [pathToFileURL(input.modules[0]!).href, JSON.stringify({ ...input.options, folder: draft })];
    const { seconds } = await measure({ argv: [process.execPath, '--eval', CALL_GENERATOR, ...args] });
    fs.renameSync(draft, folder);
    tell(`Generated ${input.name} in ${seconds.toFixed(0)} s`);
    return folder;
  } finally {
    await unlock().catch(() => undefined);
  }
}
