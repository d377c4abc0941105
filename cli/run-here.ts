import { openStore } from '../lake/open-store.js';
import type { RunInput } from '../schemas/run-input.js';
import type { RunStatus } from '../schemas/run.js';
import { createExecutor } from '../worker/executor.js';
import { createLogger } from '../worker/logging.js';
import { NoTemporalError } from '../worker/server/index.js';
import { readSettings } from '../worker/settings.js';
import { EXIT, type ExitCode } from './exit.js';
import { prepareRun } from './prepare-run.js';
import type { LocalRun } from './run-on-temporal.js';
import { conclude } from './summary.js';
import { reachTemporal } from './temporal.js';
import { printDiagnostics, say, style } from './terminal.js';
import { interruption, watch } from './watch.js';

export interface EngineFlags {
  inProcess?: boolean;
  json?: boolean;
}

/** Runs a DAG file to its end, with this process as its worker. */
export async function runHere(
  file: string,
  given: RunInput,
  flags: EngineFlags,
  paramsFolder = process.cwd(),
): Promise<ExitCode> {
  const settings = readSettings();
  const prepared = await prepareRun(file, given, paramsFolder);
  printDiagnostics(prepared.warnings);

  await openStore(settings.lake).checkWritable();
  const logger = createLogger(settings.home);
  const executor = createExecutor(settings, logger, {
    least: 1,
    operators: () => prepared.plan.tasks.map(({ operator }) => operator),
  });
  const local: LocalRun = {
    ...prepared,
    home: settings.home,
    executor,
    logger,
    interrupted: interruption(),
  };
  const status = await (flags.inProcess ? withoutTemporal(local) : withTemporal(local)).finally(() =>
    executor.close(),
  );
  return status ? conclude(status, settings, flags.json) : EXIT.interrupted;
}

async function withTemporal(local: LocalRun): Promise<RunStatus | undefined> {
  // Temporal's SDK is slow to load, so that is done while its server starts.
  const reaching = reachTemporal(local.home);
  const loading = import('./run-on-temporal.js');
  const temporal = await reaching.catch((error: unknown) => {
    if (!(error instanceof NoTemporalError)) throw error;
    say(style.yellow(`${error.message}\nGoing on in-process, without the web UI or a history of the run.`));
  });
  if (!temporal) return withoutTemporal(local);
  try {
    return await (await loading).runOnTemporal(temporal, local);
  } finally {
    await temporal.leave();
  }
}

async function withoutTemporal({
  plan,
  input,
  planFor,
  executor,
  interrupted,
}: LocalRun): Promise<RunStatus | undefined> {
  const [{ runInProcess }, { newRunId }] = await Promise.all([
    import('../worker/in-process.js'),
    import('../client/run-id.js'),
  ]);
  const running = runInProcess(newRunId(plan.dag), plan, input, { executor, planFor, signal: interrupted });
  say(`Run ${style.bold(running.status().runId)}, in-process`);
  const status = await watch(running, interrupted);
  if (!interrupted.aborted) return status;
  await running.ended;
  say('Interrupted. The same command keeps finished tables, but runs shell and http tasks again.');
  return undefined;
}
