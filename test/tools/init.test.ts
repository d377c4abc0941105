import path from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { inspect } from '#dist/activities/check/index.js';
import { designModel } from '#dist/cli/init/design.js';
import { draftDag } from '#dist/cli/init/draft.js';
import { withSurvey } from '#dist/cli/init/survey.js';
import { engine } from '../support/engine.js';
import { findings } from '../support/compile.js';
import { project, succeeded } from '../support/project.js';

const csv = (header: string, count: number, row: (index: number) => unknown[]) =>
  [header, ...Array.from({ length: count }, (_, index) => row(index).join())].join('\n');
const day = (index: number) => new Date(Date.UTC(2020, 0, 1 + index * 9)).toISOString().slice(0, 10);

async function draft(text: string, target: string) {
  const dag = engine({ 'my data.csv': text });
  const design = await withSurvey(path.join(dag.folder, 'my data.csv'), (survey) =>
    designModel(survey, target),
  );
  const yaml = draftDag(design, 'my data.csv');
  dag.write({ 'dag.yaml': yaml });
  expect((await findings(yaml, { inspect })).join()).toBe('');
  return { ...dag, yaml, train: parse(yaml).ml.model.train };
}

test('a new project runs to a report, and nothing is ever overwritten', async () => {
  const user = project({ '.gitignore': 'mine\n' });
  expect((await user.cupel('init')).stderr).toContain('run dag.yaml');
  expect(JSON.parse(user.read(/\$schema=(.*)/.exec(user.read('dag.yaml'))![1])).title).toBe('Cupel DAG');
  const dag = engine({ 'dag.yaml': user.read('dag.yaml'), 'data/bikes.csv': user.read('data/bikes.csv') });
  expect(succeeded(await dag.run()).tasks['tasks.report'].state).toBe('success');
  expect(await dag.rows('bikes.ml.model', 'max(r2) > 0.8')).toEqual([['true']]);

  user.write({ 'dag.yaml': 'edited' });
  expect(await user.cupel('init')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('already there'),
  });
  expect([user.read('dag.yaml'), user.read('.gitignore')]).toEqual(['edited', 'mine\n']);
});

test('odd names keep their values, and useless columns are left out', async () => {
  const { run, rows, train, yaml } = await draft(
    csv(
      'CustomerId,a-b,a b,2019,select,_source,prediction,null,"it\'s: #1 ""€""",${{ env.HOME }} Notes,Same,Power,When,Label,Order',
      60,
      (i) => [
        ...[
          1000 + 7 * i,
          i % 3,
          10 + (i % 4),
          i % 5,
          i % 7,
          `s${i % 3}`,
          i % 6,
          i % 9,
          i % 11,
          `note ${i}`,
          'x',
        ],
        ...[i === 5 ? '?' : i % 13, day(i), i % 2 ? 'yes!' : 'no!', i % 2],
      ],
    ),
    'order',
  );
  expect(train.features).toEqual([
    ...['a_b_2', 'a_b', 'column_2019', 'select', 'source', 'prediction_2', 'null', 'it_s_1', 'power'],
    ...['when_month', 'when_weekday'],
  ]);
  expect(train.test.by).toBe('when');
  for (const comment of [
    'customer_id: an id',
    'notes: an id or free text',
    'same: only one',
    'label: the target in another',
  ])
    expect(yaml).toContain(comment);
  succeeded(await run());
  expect(
    await rows('my_data.gold.features', 'max(a_b_2), max(a_b), max(power), count(power), max("order")'),
  ).toEqual([['2', '13', '12.0', '59', 'true']]);
});

test('a header with repeated and empty names, and a class of two rows', async () => {
  const { run, rows, train } = await draft(
    csv(',x,x,"Birth\n${{ date }}",kind', 40, (i) => [
      i,
      i % 3,
      10 + (i % 4),
      day(i),
      i < 2 ? 'rare' : 'usual',
    ]),
    'kind',
  );
  expect(train).toMatchObject({
    features: ['x', 'x_2', 'birth_date_month', 'birth_date_weekday'],
    test: { share: 0 },
  });
  succeeded(await run());
  expect(await rows('my_data.gold.features', 'max(x), max(x_2)')).toEqual([['2', '13']]);
});

test('ten rows are enough', async () => {
  const { run, train } = await draft(
    csv('x,y', 10, (i) => [i % 4, i * 1.5]),
    'y',
  );
  expect(train.models).toHaveProperty('linear');
  succeeded(await run());
});

test.each([
  [csv('x,price', 20, (i) => [i % 3, i]), 'prise', 'has no column prise. Did you mean price?'],
  [csv('x,y', 4, (i) => [i % 3, i]), 'y', 'it has 4 values, and a model needs at least 10'],
  [csv('x,y', 20, (i) => [i % 3, 1]), 'y', 'the same in every row'],
  [csv('x,y', 20, (i) => [i % 3, `n${i}`]), 'y', 'too many to be classes'],
  [csv('x,y', 20, (i) => [i % 3, day(i)]), 'y', 'of the type date'],
  [csv('id,y', 20, (i) => [i, i % 7]), 'y', 'no column to predict y from.\n  id: an id'],
  ['', 'y', 'is empty'],
])('a file that allows no model is refused: %#', async (text, target, message) => {
  await expect(draft(text, target)).rejects.toThrow(message);
});
