import { openStore } from '../lake/open-store.js';
import type { RunInput } from '../schemas/run-input.js';
import type { RunStatus } from '../schemas/run.js';
import { hasDatabase } from '../worker/server/database.js';
import { NoTemporalError } from '../worker/server/index.js';
import { readSettings, type Settings } from '../worker/settings.js';
import { EXIT, type ExitCode } from './exit.js';
import type { PreparedRun } from './prepare-run.js';
import type { LocalRun } from './run-on-temporal.js';
import { conclude } from './summary.js';
import { reachTemporal, type Temporal } from './temporal.js';
import { printDiagnostics, say, style } from './terminal.js';
import { interruption, watch } from './watch.js';

export interface EngineFlags {
  inProcess?: boolean;
  json?: boolean;
}

interface Options extends EngineFlags {
  /** The file's warnings have been shown already. */
  hasWarned?: boolean;
}

/** Runs a DAG file to its end, with this process as its worker. */
export async function runHere(file: string, given: RunInput, flags: Options): Promise<ExitCode> {
  const settings = readSettings();
  // The server starts while the compiler loads and checks the DAG, unless a mistake would then leave a new home behind.
  const early = !flags.inProcess && hasDatabase(settings.home) ? reachTemporal(settings.home) : undefined;
  early?.catch(() => undefined);
  let local: LocalRun;
  try {
    const { prepareRun } = await import('./prepare-run.js');
    local = await equip(await prepareRun(file, given), settings, flags);
  } catch (error) {
    await early?.then((temporal) => temporal.leave()).catch(() => undefined);
    throw error;
  }
  const running = flags.inProcess
    ? withoutTemporal(local)
    : withTemporal(local, early ?? reachTemporal(settings.home));
  const status = await running.finally(() => local.executor.close());
  return status ? conclude(status, settings, flags.json) : EXIT.interrupted;
}

async function equip(prepared: PreparedRun, settings: Settings, flags: Options): Promise<LocalRun> {
  if (!flags.hasWarned) printDiagnostics(prepared.warnings);
  const store = openStore(settings.lake);
  await store.checkWritable();
  const operators = prepared.plan.tasks.map(({ operator }) => operator);
  // A first run has all its files to read, and time to load a second process for that while the server starts.
  const needsTwo =
    !flags.inProcess && operators.includes('ingest') && (await store.list(prepared.plan.dag)).length === 0;
  const [{ createExecutor }, { createLogger }] = await Promise.all([
    import('../worker/executor.js'),
    import('../worker/logging.js'),
  ]);
  const logger = createLogger(settings.home);
  const executor = createExecutor(settings, logger, {
    least: needsTwo ? Math.min(2, settings.threads) : 1,
    operators: () => operators,
  });
  return { ...prepared, home: settings.home, executor, logger, interrupted: interruption() };
}

async function withTemporal(local: LocalRun, reaching: Promise<Temporal>): Promise<RunStatus | undefined> {
  // Temporal's SDK is slow to load, so that is done while its server starts.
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
