import { spawnSync } from 'node:child_process';
import { pythonOf } from '../../scripts/python.js';

/** Runs Python code that reads `given` and leaves its answer in `result`. */
export function python(code: string, given: unknown = null) {
  const program = [
    'import json, os, sys',
    'given = json.load(sys.stdin)',
    code,
    'print(json.dumps(result, default=str), flush=True)',
    // Native thread pools can abort while the interpreter shuts down.
    'os._exit(0)',
  ].join('\n');
  const { status, stdout, stderr } = spawnSync(pythonOf('test'), ['-c', program], {
    input: JSON.stringify(given),
    // deltalake takes an empty variable for a value.
    env: Object.fromEntries(Object.entries(process.env).filter(([, value]) => value)),
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(`Python failed:\n${stderr}`);
  return JSON.parse(stdout);
}
