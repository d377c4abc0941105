import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../support/files.js';

test('a few rounds of chaos lose nothing', async () => {
  // With this seed, the crash of every process comes in mid-forest.
  const seed = process.env.TEST_SEED ?? '25';
  const faults = ['file-limit', 'kill-all', 'freeze', 'kill-server'];
  const args = ['--rounds=4', '--parallel=4', '--timeout=600', `--seed=${seed}`, '--faults', ...faults];
  const chaos = spawn(process.execPath, [path.join(root, 'test/chaos/main.js'), ...args]);
  onTestFinished(() => void chaos.kill());
  let output = '';
  for (const stream of [chaos.stdout, chaos.stderr]) stream.on('data', (text) => (output += text));
  const [code] = await once(chaos, 'close');
  expect(code, output).toBe(0);
  expect(output).toContain('4 passed, 0 failed');
}, 900_000);
