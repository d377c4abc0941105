import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { findings } from '../support/compile.js';
import { listener } from '../support/http.js';
import { project, states, succeeded } from '../support/project.js';

test('the tables of a task that is skipped or fails read as empty, even before it has ever run', async () => {
  const p = project({
    'a.csv': 'x\n5\n',
    'dag.yaml': `
dag: d
params: { wanted: { type: boolean, default: false } }
bronze:
  files: { if: $wanted, ingest: { from: a.csv, columns: { x: integer } } }
  unknown: { if: null::boolean, sql: select 1 as x }
  broken: { sql: "select error('no')::int as x", on_failure: continue }
silver:
  doubled: { sql: select 2 * x as x from bronze.files, quality: { reject: { BIG: x > 99 } } }
gold:
  all:
    trigger_rule: all_done
    sql: |
      select sum(x) as total from (select x from silver.doubled union all select x from silver.doubled_rejects
        union all from bronze.unknown union all from bronze.broken union all select 1)
`,
  });
  expect(states(succeeded(await p.run()))).toEqual({
    'bronze.files': 'skipped',
    'bronze.unknown': 'skipped',
    'bronze.broken': 'failed',
    'silver.doubled': 'skipped',
    'gold.all': 'success',
  });
  await p.run('--param', 'wanted=true');
  expect(await p.query('from gold.all')).toEqual([{ total: 11 }]);
  await p.run();
  expect(await p.query('select total, (select x from silver.doubled) as kept from gold.all')).toEqual([
    { total: 1, kept: 10 },
  ]);
});

test('for_each unites its tables, keeps the types of its items, and redoes only new ones', async () => {
  const dag = (days: number) => `
dag: d
params: { names: { type: list, default: [a, "it's", a] } }
gold:
  named: { for_each: "\${{ params.names }}", sql: select $item as name }
  days: { for_each: "select date '2024-02-28' + range::int from range(${days})", sql: select $item + 1 as next }
  none: { for_each: [], sql: "select 1 as one, $item::text as item" }
`;
  const p = project({ 'dag.yaml': dag(2) });
  expect(succeeded(await p.run()).tasks['gold.none'].rows).toBe(0);
  p.write({ 'dag.yaml': dag(3) });
  expect(p.log(await p.run(), 'gold.days')).toContain('(1 of 3 parts)');
  expect(
    await p.query(
      'select (select list(name order by name) from gold.named) as names, list(next order by next) as days from gold.days',
    ),
  ).toEqual([{ names: ['a', 'a', "it's"], days: ['2024-02-29', '2024-03-01', '2024-03-02'] }]);
});

test('--select runs a task and what it depends on, and --force then redoes that task alone', async () => {
  const p = project({
    'dag.yaml': 'dag: d\ngold:\n  a: { sql: select 1 }\n  b: { sql: from gold.a }\n  c: { sql: from gold.b }',
  });
  expect(states(await p.run('--select', 'gold.b'))).toEqual({ 'gold.a': 'success', 'gold.b': 'success' });
  expect(states(await p.run('--select', 'gold.b', '--force'))).toEqual({
    'gold.a': 'cached',
    'gold.b': 'success',
  });
  expect(await p.cupel('run', 'dag.yaml', '--select', 'gold.bb')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean gold.b?'),
  });
});

describe.each(['run', 'runOnTemporal'])('with %s', (engine) => {
  test('tasks wait, run other DAGs and report the end, all for one interval and one run time', async () => {
    const [hook, door] = [await listener(), await listener((count) => (count < 2 ? 503 : 200))];
    const p = project({
      'sub/child.yaml': `
dag: child
params: { n: { type: integer }, place: { type: path, default: own } }
gold: { t: { sql: "select $n as n, $place as place, $interval_end as until, $run_time as began" } }`,
      'sub/leaky.yaml': `
dag: leaky
gold: { t: { sql: "select y, 2 * y as f from range(99) t(y)" } }
ml: { m: { train: { from: gold.t, target: y, features: [f] } } }`,
      'sub/slow.yaml': `
dag: slow
params: { for: { type: string } }
tasks: { pause: { wait: { for: "\${{ params.for }}" } } }
gold: { t: { needs: tasks.pause, sql: select $for as pause } }`,
      'dag.yaml': `
dag: d
notify: { on: [failed], http: { post: "${hook.url}/ended" } }
tasks:
  pause: { wait: { for: 200ms } }
  child: { needs: tasks.pause, run: { dag: child, params: { n: 7, place: data } } }
  leaky: { run: { dag: leaky }, on_failure: continue }
  twins: { for_each: [1ms, 2s], run: { dag: slow, params: { for: "\${{ item }}" } } }
  url: { wait: { url: "${door.url.replace('//', '//me:secret@')}", every: 100ms } }
  table: { wait: { sql: (select n from child.gold.t) = 7, every: 100ms } }
  make: { needs: tasks.table, shell: touch ready.flag }
  file: { wait: { file: "*.flag", every: 100ms } }
  late: { wait: { file: never, every: 1h }, timeout: 3s }
  wrong: { run: { dag: child, params: { n: x } }, on_failure: continue }
  typo: { run: { dag: chlid }, on_failure: continue }
gold:
  same: { needs: tasks.file, sql: "select place, until::text as until, began = $run_time as same from child.gold.t" }
`,
    });
    const run = await p[engine]('--interval', '2024-01-01/2024-01-02T02:00+02:00');
    expect(run.interval).toEqual({ start: '2024-01-01T00:00:00Z', end: '2024-01-02T00:00:00Z' });
    expect(run.error).toBe('tasks.late failed: It timed out after 3 s.');
    expect(run.tasks['tasks.wrong'].error).toContain('The param "n" must be a whole number');
    expect(run.tasks['tasks.leaky'].error).toContain('Leak: the feature f');
    expect(door.requests).toHaveLength(2);
    expect(run.tasks['tasks.typo'].error).toContain('Did you mean child?');
    expect(await p.query('from gold.same')).toEqual([
      { place: path.join(p.folder, 'data'), until: '2024-01-02 00:00:00', same: true },
    ]);
    expect(hook.requests.map(({ body }) => JSON.parse(body))).toEqual([
      { dag: 'd', runId: run.runId, state: 'failed', error: run.error },
    ]);
  });
});

test('independent tasks run side by side, and items up to max_parallel', async () => {
  const meet = (own: string, other: string) =>
    `{ shell: "touch ${own}; until test -e ${other}; do sleep 0.05; done", timeout: 60s }`;
  const p = project({
    'dag.yaml': `
dag: d
tasks:
  a: ${meet('a', 'b')}
  b: ${meet('b', 'a')}
  turns: { for_each: [1, 2, 3], max_parallel: 1, shell: mkdir lock && sleep 0.1 && rmdir lock }
`,
  });
  succeeded(await p.run());
});

test.each([
  ['sql: select $item', 'gold.t has no for_each, so it has no item.'],
  ['sql: select 1, for_each: [1], if: $item > 1', 'There is no item yet when if is worked out.'],
  [
    'run: { dag: x, params: { a: "${{ env.KEY }}" } }',
    'run is kept where others can read it, so it cannot use env.KEY.',
  ],
  ['wait: { for: 1s, file: a }', 'wait needs exactly one of for, file, url, sql, approval.'],
  ['wait: { for: 1s }, for_each: [1]', 'for_each does not apply to wait.'],
  ['shell: "echo ${{ params.x }}"', 'Nothing is spliced into a shell line.'],
  ['http: { get: "${{ run.state }}" }', 'Only notify knows run.state.'],
  ['sql: select 1, trigger_rule: all_sucess', 'Did you mean all_success?'],
])('{ %s } is refused', async (task, message) => {
  expect(await findings(`dag: d\ngold: { t: { ${task} } }`)).toEqual([expect.stringContaining(message)]);
});
