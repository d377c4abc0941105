import { expect, test } from 'vitest';
import { load } from '#dist/bench/load.js';
import { tempFolder } from '../support/files.js';

test('twenty runs at once all finish, and each leaves its own row in the table that they share', async () => {
  const [{ outcome }] = await load(1, 20).run({ scratch: tempFolder(), threads: 1 });
  expect(outcome).toMatch(/^20 right rows/);
});
