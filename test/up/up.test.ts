import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { startUp } from '../support/up.js';

test('up serves the DAGs of a folder until Ctrl-C', async () => {
  const up = await startUp(project({ 'a.yaml': 'dag: a\ngold: { x: { sql: select 1 as x } }' }));
  expect(await (await fetch(`${up.api}/dags`)).text()).toContain('gold.x');
  expect((await up.stop()).code).toBe(0);
});
