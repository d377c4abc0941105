// Work in flight outlives a crash. Whole trials and fits also outlive the commit, so that a run with one more
// kind of model trains only that one.
import { hasCode } from '../../lake/errors.js';
import type { Checkpoints } from '../../ml/checkpoints.js';
import { RESULT_SUFFIX } from '../../ml/search.js';
import type { Task } from '../operator.js';

export const inFlight = (task: Task): string => `${task.checkpoints}/in-flight`;
const kept = (task: Task): string => `${task.checkpoints}/kept`;

export function checkpointsOf(task: Task): Checkpoints {
  const { store } = task;
  const save: Checkpoints['save'] = (key, bytes) =>
    store.write(`${inFlight(task)}/${key}`, bytes).catch((error: unknown) => {
      // Another run of this task has finished, and tidied the folder away in mid-write.
      if (!hasCode(error, 'ENOENT')) throw error;
    });
  return {
    save,
    async load(key) {
      const own = await store.read(`${inFlight(task)}/${key}`);
      if (own || task.force || !key.endsWith(RESULT_SUFFIX)) return own;
      const earlier = await store.read(`${kept(task)}/${key}`);
      if (earlier) await save(key, earlier);
      return earlier;
    },
  };
}

/** Keeps the results that the committed run made or used, and nothing else. */
export async function tidyCheckpoints(task: Task): Promise<void> {
  const { store } = task;
  const used = (await store.list(inFlight(task))).filter((key) => key.endsWith(RESULT_SUFFIX));
  for (const key of used) {
    const bytes = await store.read(`${inFlight(task)}/${key}`);
    if (bytes) await store.write(`${kept(task)}/${key}`, bytes);
  }
  for (const key of await store.list(kept(task))) {
    if (key.endsWith(RESULT_SUFFIX) && !used.includes(key)) await store.remove(`${kept(task)}/${key}`);
  }
  await store.remove(inFlight(task));
}
