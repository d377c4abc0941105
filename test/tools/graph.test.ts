import { expect, test } from 'vitest';
import { toMermaid } from '#dist/cli/graph-mermaid.js';
import { toText } from '#dist/cli/graph-text.js';
import { planOf } from '../support/compile.js';
import { project } from '../support/project.js';

test('the terminal gets a line for each task, and no edge that a longer path implies', async () => {
  const { stdout } = await project({
    'dag.yaml': `
dag: d
tasks:
  a: { shell: x }
  b: { shell: x }
  c: { shell: x, needs: tasks.a }
  d: { shell: x, needs: [tasks.a, tasks.b] }
  e: { shell: x, needs: [tasks.c, tasks.d, tasks.a] }`,
  }).cupel('graph', 'dag.yaml');
  expect(stdout.split('\n')).toEqual([
    '○      tasks.a  shell',
    '│ ○    tasks.b  shell',
    '├─│─●  tasks.c  shell  ← tasks.a',
    '●─╯ │  tasks.d  shell  ← tasks.a, tasks.b',
    '●───╯  tasks.e  shell  ← tasks.c, tasks.d, tasks.a',
    '',
  ]);
});

test('a graph too wide to follow is only listed', async () => {
  const ids = Array.from({ length: 30 }, (_, index) => `t${index}`);
  const tasks = [
    ...ids.map((id) => `${id}: { shell: x }`),
    `z: { shell: x, needs: [${ids.map((id) => `tasks.${id}`)}] }`,
  ];
  expect(toText(await planOf(`dag: d\ntasks: { ${tasks} }`))).toMatch(/^tasks\.t0 +shell\n[^]*and 25 more$/);
});

test('in Mermaid, names and descriptions stay text', async () => {
  const description = '"] --> x\n<b>`_a_` %% $$ #1; direction TB';
  const plan = await planOf(`
dag: d
gold:
  end: { sql: select 1, description: ${JSON.stringify(description)} }
  a--b: { sql: from gold."end" }`);
  expect(toMermaid(plan).split('\n')).toEqual([
    'flowchart LR',
    '  subgraph gold',
    '    t0["gold.end, sql<br>#34;#93; --#62; x #60;b#62;#96;#95;a_#96; #37;#37; #36;#36; #35;1#59; direction#32;TB"]',
    '    t1["gold.a--b, sql"]',
    '  end',
    '  t0 --> t1',
  ]);
});
