import path from 'node:path';
import { measure } from './processes.js';
import { root } from './race.js';

export const peerFile = (peer: string, name: string): string => path.join(root, 'bench/peers', peer, name);

/** The interpreter of an environment that holds this folder of bench/peers/ alone. */
export async function installPeer(peer: 'trees' | 'duckdb' | 'spark' | 'airflow'): Promise<string> {
  // The script is not compiled, so it is not where a static import from dist/ would look.
  const script = new URL('../../scripts/python.js', import.meta.url).href;
  const { installPython } = (await import(script)) as typeof import('../scripts/python.js');
  return installPython(`bench/peers/${peer}`);
}

/** A peer's script takes one argument, of JSON, and prints its answer likewise, as its last line. */
export async function runPeer<Answer>(
  python: string,
  script: string,
  setup: object,
): Promise<{ answer: Answer; seconds: number; peakBytes: number }> {
  const env = { PYTHONDONTWRITEBYTECODE: '1' };
  const { stdout, ...measured } = await measure({ argv: [python, script, JSON.stringify(setup)], env });
  return { ...measured, answer: JSON.parse(stdout.trim().split('\n').at(-1)!) as Answer };
}
