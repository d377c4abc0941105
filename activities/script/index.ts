import { digest } from '../../lake/digest.js';
import { contentDigest } from '../../lake/table.js';
import type { ScriptSpec } from '../../schemas/operators/script.js';
import { NO_TABLES, type Operator, type Task, TaskError } from '../operator.js';
import { writeRows } from '../output/write-rows.js';
import { plural } from '../wording.js';
import { attemptScript } from './attempt.js';
import type { Bundle } from './bundle.js';
import { openCheckpoints } from './checkpoints.js';
import { loadScript, pinScript } from './pinned.js';
import { spoolQuery } from './spool.js';

/** A part's input is the digest of the code, and its facts are the folder of its checkpoints, if it has any. */
export const script: Operator<ScriptSpec, string, string | undefined> = {
  pin: (spec, place) => pinScript(specOf({ spec }).file, place),

  async split(task) {
    const code = digest((await bundleOf(task)).code);
    return [{ name: task.id, key: digest(code, task.inputs.map(contentDigest)), input: code }];
  },

  async work(task, code) {
    const { file, with: values = {} } = specOf(task);
    const bundle = await bundleOf(task);
    if (digest(bundle.code) !== code)
      throw new TaskError(`${file} was edited while the task ran. Run it again.`);
    const folder = `${task.checkpoints}/${task.partId}`;
    const checkpoints = await openCheckpoints(task, folder);
    if (checkpoints.resumed) task.log.info(`Going on after ${plural(checkpoints.count(), 'checkpoint')}.`);

    const launch = { ...bundle, ...checkpoints.resumed, values, scratch: task.scratch };
    const { files, layout } = await attemptScript(task, launch, checkpoints);
    const all = [...checkpoints.localFiles(), ...files];
    const { tables, ruleCounts } = layout ? await writeRows(task, spoolQuery(all, layout)) : NO_TABLES;
    return { tables, ruleCounts, facts: checkpoints.count() > 0 ? folder : undefined };
  },

  async tidy(task, parts) {
    for (const { piece } of parts) if (piece.facts) await task.store.remove(piece.facts);
  },
};

function specOf({ spec }: { spec: ScriptSpec }): Exclude<ScriptSpec, string> {
  return typeof spec === 'string' ? { file: spec } : spec;
}

let compiled: { id: string; bundle: Promise<Bundle> } | undefined;

/** Compiled once for all the items of a step. */
function bundleOf(task: Task<ScriptSpec>): Promise<Bundle> {
  const { file } = specOf(task);
  const id = digest(task.stepId, file);
  if (compiled?.id !== id) compiled = { id, bundle: loadScript(file, task) };
  return compiled.bundle;
}
