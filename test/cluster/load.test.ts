import { expect, test } from 'vitest';
import { runWaves } from '#dist/bench/races/load.js';
import { tempFolder } from '../support/files.js';

test('twenty runs at once all finish, and each leaves its own row in the table that they share', async () => {
  const [{ rightRows }] = await runWaves({ scratch: tempFolder(), threads: 1 }, 1, 20);
  expect(rightRows).toBe(20);
});
