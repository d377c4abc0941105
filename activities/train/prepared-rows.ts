// The rows are read and put in order once. Where training is spread, they then lie among the task's checkpoints.
import path from 'node:path';
import { loadCheckpoint, saveCheckpoint } from '../../ml/checkpoints.js';
import { closeRows } from '../../ml/dataset.js';
import type { Load } from '../../ml/memory.js';
import { prepare, type Prepared, openPrepared } from '../../ml/prepare.js';
import type { TrainOptions } from '../../ml/train.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import { AttemptError, type Task } from '../operator.js';
import { plural } from '../wording.js';
import { checkMemory } from './budget.js';
import { checkpointsOf, inFlight } from './checkpoints.js';
import { warnOfNumericText } from './notes.js';
import { stageRows } from './read-rows.js';
import type { Setup } from './setup.js';

/** The most test rows that `T_test` keeps for each model. Scores are always over all of them. */
const TEST_SAMPLE_ROWS = 200_000;

export interface TableRows {
  /** Its sample is of row numbers in the table. */
  prepared: Prepared;
  load: Load;
  notes: string[];
}

/** Takes the rows that `shareRows` left under `key`. If there are none, or they are damaged, it reads the table. */
export async function openRows(
  task: Task<TrainSpec>,
  setup: Setup,
  key: string | undefined,
): Promise<TableRows & Pick<TrainOptions, 'open'>> {
  const shared = key === undefined ? undefined : await loadCheckpoint<TableRows>(checkpointsOf(task), key);
  let own: TableRows | undefined;
  const ownRows = async (): Promise<TableRows> => (own ??= await prepareRows(task, setup));
  const inStore = (name: string): Promise<string> => task.store.localFile(`${inFlight(task)}/${name}`);
  const inScratch = (name: string): string => path.join(task.scratch, name);
  return {
    ...(shared ?? (await ownRows())),
    async open(side) {
      const data =
        (shared && (await openPrepared(shared.prepared, side, inStore))) ??
        (await openPrepared((await ownRows()).prepared, side, inScratch));
      if (!data) throw new AttemptError(`The rows that were written to ${task.scratch} cannot be read back.`);
      return data;
    },
  };
}

export async function shareRows(task: Task<TrainSpec>, setup: Setup): Promise<string> {
  const key = `${task.partId}.rows`;
  const rows = await prepareRows(task, setup);
  for (const name of new Set([...rows.prepared.train.names, ...rows.prepared.scored.names]))
    await task.store.adopt(`${inFlight(task)}/${name}`, path.join(task.scratch, name));
  await saveCheckpoint(checkpointsOf(task), key, rows);
  return key;
}

async function prepareRows(
  task: Task<TrainSpec>,
  { selection, searches, validate, seed }: Setup,
): Promise<TableRows> {
  const staged = await stageRows(task, selection);
  checkMemory(task, staged.load, searches);
  const data = await staged.read();
  const notes = warnOfNumericText(data, selection.target);
  notes.forEach(task.log.warn);
  if (staged.withoutTarget > 0)
    notes.push(`${plural(staged.withoutTarget, 'row')} with no ${selection.target} left out`);

  task.progress({ done: 0, total: 0, stage: 'splitting' });
  let prepared: Prepared;
  try {
    prepared = prepare(data, {
      test: selection.test,
      validate,
      sample: task.spec.sample,
      seed,
      mayScoreItself: selection.target === undefined,
      sampleRows: TEST_SAMPLE_ROWS,
      folder: task.scratch,
    });
  } finally {
    closeRows(data);
  }
  return {
    prepared: { ...prepared, sample: await staged.rowNumbers(prepared.sample) },
    load: staged.load,
    notes,
  };
}
