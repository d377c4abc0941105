import { setTimeout } from 'node:timers/promises';
import { dagFilesIn } from '../../compiler/dag-files.js';
import { resolvePath } from '../../compiler/params.js';
import { readText } from '../../compiler/read-text.js';
import { loadYaml } from '../../compiler/yaml-source.js';
import type { DagFile } from '../../schemas/dag-file.js';
import type { RunStatus } from '../../schemas/run.js';
import { UsageError } from '../../worker/settings.js';
import { adviceOn, patiently } from '../advice.js';
import { dagNameOf } from '../dag-name.js';
import { EXIT, type ExitCode } from '../exit.js';
import { announce, seeThrough } from '../follow.js';
import { type InputFlags, inputOf } from '../input-flags.js';
import { type JsonFlag, type Runs, withRuns } from '../operating.js';
import { wasRefused } from '../summary.js';
import { print, printable, say } from '../terminal.js';

interface TriggerFlags extends InputFlags, JsonFlag {
  idempotencyKey?: string;
  wait?: boolean;
}

export function trigger(nameOrFile: string, flags: TriggerFlags): Promise<ExitCode> {
  const dag = dagNameOf(nameOrFile);
  const input = inputOf(flags);
  return withRuns(async (runs) => {
    const { cupel, up } = runs;
    const file =
      dag === nameOrFile ? up && dagFilesIn(up.folder).find((each) => each.dag === dag)?.file : nameOrFile;
    const params = file ? withAbsolutePaths(input.params ?? {}, file) : input.params;
    const { runId } = await cupel.trigger(dag, { ...input, params, idempotencyKey: flags.idempotencyKey });

    const status = await onceChecked(runId, runs);
    if (wasRefused(status))
      throw new UsageError(printable(status.error ?? `The run ${runId} could not start.`));
    announce(runId, runs);
    if (flags.wait) return seeThrough(runId, runs, flags);
    adviceOn(status).forEach((advice) => say(advice));
    print(flags.json ? JSON.stringify({ runId }) : runId);
    return EXIT.success;
  });
}

/** A path on the command line is relative to the current folder, which the worker does not know. */
function withAbsolutePaths(params: Record<string, unknown>, file: string): Record<string, unknown> {
  let declared: DagFile['params'];
  try {
    declared = (loadYaml(file, readText).data as DagFile | null)?.params;
  } catch {
    // The worker still has the last good version of a broken file.
    return params;
  }
  const isPath = (name: string, value: unknown): value is string =>
    declared?.[name]?.type === 'path' && value !== '';
  return Object.fromEntries(
    Object.entries(params).map(([name, value]) => [
      name,
      isPath(name, value) ? resolvePath(process.cwd(), value) : value,
    ]),
  );
}

/** A worker that is there but has no room may take much longer, and the run is safe without us. */
const CHECK_MS = 30_000;

/** Waits until a worker has accepted or refused the run, or is plainly not coming. */
async function onceChecked(runId: string, { cupel }: Runs): Promise<RunStatus> {
  const settled = patiently();
  for (const deadline = Date.now() + CHECK_MS; ; await setTimeout(100)) {
    const status = await cupel.status(runId);
    const isChecked = status.state !== 'running' || Object.keys(status.tasks).length > 0;
    if (isChecked || settled(status).unservedQueues || Date.now() > deadline) return status;
  }
}
