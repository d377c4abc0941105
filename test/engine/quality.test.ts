import { expect, test } from 'vitest';
import { project, succeeded } from '../support/project.js';

const ROWS = 'select * from (values (1, 5), (2, null), (3, -4), (4, 99), (5, 10)) as _(id, v)';

test('rules flag, reject and count rows, and a null verdict does not fire', async () => {
  const p = project({
    'dag.yaml': `
dag: d
params: { high: { type: number, default: 10 } }
silver:
  moved:
    sql: ${ROWS}
    quality: &rules
      caution: { ODD: id % 2 = 1 }
      reject:
        bounds: { v: [0, "\${{ params.high }}"] }
        HUGE: v > 5 * $high -- far out
      fail: { NO_ID: id is null }
      unique: id
      min_rows: 3
  kept:
    sql: ${ROWS}
    quality: { <<: *rules, keep_rejects: true }
  checked:
    sql: ${ROWS}
    quality: { fail: { NO_ID: id is null } }
  again:
    sql: from silver.moved
    quality: { caution: { bounds: { id: [null, 1] } } }
  once:
    sql: select random() as r from range(5000)
    quality: { reject: { LOW: r < 0.5 } }
`,
  });
  const { tasks } = succeeded(await p.run());
  expect(tasks['silver.moved']).toMatchObject({
    rows: 3,
    notes: ['2 rows in silver.moved_rejects: ODD 3, v_OUT_OF_BOUNDS 2, HUGE 1'],
  });

  const [tables] = await p.query(`select
    (select list([quality_flag, quality_issues] order by id) from silver.kept) as kept,
    (select list([id::text, _reason] order by id) from silver.moved_rejects) as rejects,
    (select any_value(t) from silver.checked t where id = 1) as checked,
    (select list(t order by id) from silver.again t where id < 3) as again,
    (select [count(*), count_if(r < 0.5)] from silver.once) as high,
    (select [count(*), count_if(r >= 0.5)] from silver.once_rejects) as low`);
  expect(tables).toMatchObject({
    kept: [
      ['CAUTION', 'ODD'],
      ['GOOD', ''],
      ['REJECT', 'ODD|v_OUT_OF_BOUNDS'],
      ['REJECT', 'v_OUT_OF_BOUNDS|HUGE'],
      ['CAUTION', 'ODD'],
    ],
    rejects: [
      ['3', 'ODD|v_OUT_OF_BOUNDS'],
      ['4', 'v_OUT_OF_BOUNDS|HUGE'],
    ],
  });
  expect(tables.checked).toEqual({ id: 1, v: 5 });
  expect(tables.again).toEqual([
    { id: 1, v: 5, quality_flag: 'GOOD', quality_issues: '' },
    { id: 2, v: null, quality_flag: 'CAUTION', quality_issues: 'id_OUT_OF_BOUNDS' },
  ]);
  // Only a query that ran once can give every random row to exactly one side.
  expect([tables.high[0] + tables.low[0], tables.high[1], tables.low[1]]).toEqual([5000, 0, 0]);
});

test('what cannot pass stops the task at once, says why, and leaves the last version in place', async () => {
  const dag = (...extras: string[]) =>
    `dag: d\ndefaults: { retries: 3 }\ngold:\n${extras.map((extra, i) => `  t${i}:\n    ${extra}`).join('\n')}`;
  const rows = `sql: ${ROWS}\n    `;
  const p = project({ 'dag.yaml': dag(...Array(5).fill('sql: select 7 as id')) });
  await p.run();
  p.write({
    'dag.yaml': dag(
      `${rows}quality: { fail: { NEGATIVE: v < 0 }, reject: { ALL: id > 0 } }`,
      `sql: select id % 2 as id from (${ROWS})\n    quality: { unique: [id] }`,
      `${rows}quality: { reject: { SOME: id > 2 }, min_rows: 3 }`,
      `sql: select error('No ' || id)::int from (${ROWS})`,
      `sql: select 'x'::int`,
    ),
  });
  const run = await p.run();
  expect(Object.values(run.tasks)).toMatchObject(
    [
      '1 row broke the rule NEGATIVE (v < 0), such as:\n  id=3, v=-4',
      'unique: 2 values of (id) are in more than one row',
      'The task made 2 rows, and min_rows is 3.',
      'No 1',
      "Could not convert string 'x' to INT32",
    ].map((error) => ({ state: 'failed', attempts: 1, error: expect.stringContaining(error) })),
  );
  expect(await p.query([0, 1, 2, 3, 4].map((i) => `from gold.t${i}`).join(' union '))).toEqual([{ id: 7 }]);
});
