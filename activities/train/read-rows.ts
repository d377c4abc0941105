// DuckDB casts the needed columns into one scratch file, which is then streamed into a file for each.
// That way every column type, table layout and test condition reaches the learners by one path.
import path from 'node:path';
import type { RecordBatch } from 'apache-arrow';
import { readBatches } from '../../lake/arrow.js';
import type { Session } from '../../lake/session.js';
import { quoteName, quotePath, quoteText } from '../../lake/sql-text.js';
import { countRows } from '../../lake/table.js';
import type { Dataset } from '../../ml/dataset.js';
import { type Batch, readDataset } from '../../ml/read-dataset.js';
import type { Load } from '../../ml/memory.js';
import { shareOf } from '../../ml/split.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import { type Task, TaskError } from '../operator.js';
import { plural } from '../wording.js';
import type { Selection } from './columns.js';
import { numberRows } from './number-rows.js';
import { loadRows } from './temp-table.js';

/** More than this, and the target is surely an id or a number held as text. */
const MAX_CLASSES = 1000;

interface Rows {
  load: Load;
  read(): Promise<Dataset>;
  withoutTarget: number;
  /** Turns positions in the order that `read` gives into the numbers of those rows in the table. */
  rowNumbers(positions: Float64Array): Promise<Float64Array>;
}

export async function stageRows(task: Task<TrainSpec>, selection: Selection): Promise<Rows> {
  const { from, test } = task.spec;
  const { target, classType, features, splitKey } = selection;
  const input = task.input(from);
  const total = countRows(input);
  if (total === 0) throw new TaskError(`${from} is empty, so there is nothing to train on.`);
  task.progress({ done: 0, total, unit: 'rows', stage: 'reading' });

  const numbered = await numberRows(task.store, input);
  const asNumber = (sql: string): string => `coalesce((${sql})::double, 'nan'::double)`;
  const label = target === undefined ? '0' : quoteName(target);
  const selected = [
    '_cupel_row',
    `${classType ? `${label}::varchar` : asNumber(label)} as _cupel_target`,
    ...features.map(({ name, type }, index) => {
      return `${type === 'text' ? `${quoteName(name)}::varchar` : asNumber(quoteName(name))} as _cupel_${index}`;
    }),
    ...(splitKey ? [`${asNumber(splitKey)} as _cupel_key`] : []),
  ];
  const file = path.join(task.scratch, 'rows.parquet');
  const staged = `read_parquet(${quotePath(file)}, file_row_number = true, hive_partitioning = false)`;
  const session = await task.session();
  // To keep the rows' order, which is not needed here, a copy would hold them all in memory.
  await session.run('set preserve_insertion_order = false');
  const copied = await session.run(`
    copy (
      select ${selected.join(', ')} from (${numbered}) as ${quoteName(from.split('.').at(-1)!)}
      where ${classType ? `${label} is not null` : `not isnan(${label}::double)`}
    ) to ${quoteText(file)} (format parquet)`);
  await session.run('reset preserve_insertion_order');
  const rows = copied.rowsChanged;
  if (rows === 0) throw new TaskError(`The target ${target} is null in every row of ${from}.`);

  if (test?.by !== undefined) {
    const [untimed] = await session.rows<{ n: number }>(
      `select count(*) as n from ${staged} where isnan(_cupel_key)`,
    );
    if (untimed!.n > 0) {
      throw new TaskError(
        `The test order ${test.by} is null in ${plural(untimed!.n, 'row')}. Filter those out first.`,
      );
    }
  }

  async function* batches(): AsyncGenerator<Batch> {
    let done = 0;
    for await (const batch of readBatches(file)) {
      yield toBatch(batch, selection);
      task.progress({ done: (done += batch.numRows), total: rows, unit: 'rows', stage: 'reading' });
    }
  }
  return {
    load: await measure(session, staged, rows, selection, task.spec.sample),
    read: () =>
      readDataset(
        {
          features,
          rows,
          batches: batches(),
          hasClasses: classType !== undefined,
          hasSplitKey: splitKey !== undefined,
        },
        task.scratch,
      ),
    withoutTarget: total - rows,
    async rowNumbers(positions) {
      const wanted = await loadRows(session, 'wanted', [...positions.keys()], {
        place: ['integer', (place) => place],
        file_row_number: ['double', (place) => positions[place]],
      });
      const found = await session.run(
        `select _cupel_row::double from ${staged} join (${wanted}) using (file_row_number) order by place`,
      );
      return Float64Array.from((found.getColumns()[0] ?? []) as number[]);
    },
  };
}

async function measure(
  session: Session,
  staged: string,
  rows: number,
  selection: Selection,
  sample = 1,
): Promise<Load> {
  const { target, classType, features, test } = selection;
  const count = async (aggregate: string): Promise<number> =>
    (await session.rows<{ n: number }>(`select ${aggregate} as n from ${staged}`))[0]!.n;

  const classes = classType ? await count('count(distinct _cupel_target)') : 0;
  if (classes > MAX_CLASSES) {
    throw new TaskError(
      `The target ${target} is text with ${plural(classes, 'different value')}, but a model tells at most ${plural(MAX_CLASSES, 'value')} apart. Group them, or cast it to a number.`,
    );
  }
  const categories: number[] = [];
  for (const [index, { type }] of features.entries()) {
    if (type === 'text') categories.push(await count(`count(distinct _cupel_${index})`));
  }
  const testRows =
    test.kind === 'marked' ? await count('count_if(_cupel_key = 1)') : shareOf(rows, test.share);
  return {
    allRows: rows,
    rows: shareOf(rows - testRows, sample),
    testRows,
    features: features.length,
    categories,
    classes,
  };
}

function toBatch(batch: RecordBatch, { features, splitKey }: Selection): Batch {
  const values = <Array>(name: string | number): Array =>
    batch.getChild(`_cupel_${name}`)!.toArray() as Array;
  return {
    features: features.map((_, index) => values(index)),
    target: values('target'),
    splitKey: splitKey ? values('key') : undefined,
  };
}
