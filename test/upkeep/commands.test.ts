import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, succeeded, until } from '../support/project.js';
import { NUMBERS } from './support.js';

const GATE = `
tasks:
  gate: { needs: [silver.t], shell: 'touch waiting; test $N != 1 || sleep 600', env: { N: '\${{ params.n }}' } }
`;

test('the commands look after a table, around a run that is killed and then replaced', async () => {
  const user = project({ 'dag.yaml': NUMBERS + GATE });
  const vacuum = () => user.json('vacuum', 'dag', '--keep', '0s', '--json');
  const killed = user.start('run', 'dag.yaml');
  await until(() => fs.existsSync(path.join(user.folder, 'waiting')));
  killed.child.kill('SIGKILL');
  await killed.ended;
  expect(await vacuum()).toMatchObject({ files: [], openRuns: [expect.stringContaining('dag')] });

  // This ends the first run from outside, so only that one's lease is left.
  succeeded(await user.runOnTemporal('--param', 'n=2'));
  const leases = () => fs.readdirSync(path.join(user.home, 'lake/dag/_leases'));
  expect(leases()).toHaveLength(1);
  const earlier = (version: number) =>
    user.cupel(
      'query',
      'dag',
      'select id from silver.t',
      '--version',
      `silver.t=${version}`,
      '--format',
      'csv',
    );
  expect((await earlier(0)).stdout).toMatch(/^id\s+1\s+$/);
  expect(await user.json('restore', 'dag', 'silver.t', '--to', '0', '--json')).toMatchObject({ version: 2 });

  expect((await vacuum()).openRuns).toEqual([]);
  expect(leases()).toEqual([]);
  expect(await earlier(1)).toMatchObject({ code: 1, stderr: expect.stringContaining('was vacuumed') });
  const { stdout } = await user.cupel('history', 'dag.yaml', 'silver.t');
  expect(stdout).toMatch(/2 .* restore of 0 .* NEGATIVE 1\n +1 .* write \(vacuumed\)/);
  expect((await user.cupel('vacuum', 'dag', '--keep', '7')).code).toBe(2);
});
