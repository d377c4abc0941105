import { compile } from '../../compiler/compile.js';
import type { RunInput, RunStatus } from '../../schemas/run.js';
import { createExecutor } from '../../worker/executor.js';
import { createLogger } from '../../worker/logging.js';
import { NoTemporalError } from '../../worker/server/index.js';
import { readSettings } from '../../worker/settings.js';
import { EXIT, type ExitCode } from '../exit.js';
import { parseParams } from '../params.js';
import type { LocalRun } from '../run-on-temporal.js';
import { conclude } from '../summary.js';
import { reachTemporal } from '../temporal.js';
import { printDiagnostics, say, style } from '../terminal.js';
import { interruption, watch } from '../watch.js';

interface RunFlags {
  param?: string[];
  force?: boolean;
  inProcess?: boolean;
  json?: boolean;
}

export async function run(file: string, flags: RunFlags): Promise<ExitCode> {
  const settings = readSettings();
  const given = parseParams(flags.param);
  const { plan, warnings } = await compile(file, { params: given, paramsFolder: process.cwd() });
  printDiagnostics(warnings);

  const params = Object.fromEntries(Object.keys(given).map((name) => [name, plan.params[name]?.value]));
  const input: RunInput = { params, force: flags.force };
  const logger = createLogger(settings.home);
  const executor = createExecutor(settings, logger);
  const local = { plan, input, home: settings.home, executor, logger, interrupted: interruption() };
  const status = await (flags.inProcess ? withoutTemporal(local) : withTemporal(local)).finally(() =>
    executor.close(),
  );

  if (status) return conclude(status, settings, flags.json);
  say('Interrupted. Finished work is kept: give the same command again to go on.');
  return EXIT.interrupted;
}

async function withTemporal(local: LocalRun): Promise<RunStatus | undefined> {
  // Temporal's SDK is slow to load, so that is done while its server starts.
  const reaching = reachTemporal(local.home);
  const loading = import('../run-on-temporal.js');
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
  executor,
  interrupted,
}: LocalRun): Promise<RunStatus | undefined> {
  const [{ runInProcess }, { newRunId }] = await Promise.all([
    import('../../worker/in-process.js'),
    import('../../client/run-id.js'),
  ]);
  const running = runInProcess(newRunId(plan.dag), plan, input, executor);
  say(`Run ${style.bold(running.status().runId)}, in-process`);
  const status = await watch(running, interrupted);
  running.cancel();
  await running.ended;
  return status;
}
