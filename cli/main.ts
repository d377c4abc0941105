// Commands are declared here and loaded only when called, so that `--help` is instant.
import { createRequire } from 'node:module';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { RUN_STATES } from '../schemas/run.js';
import { EXIT, type ExitCode, reportError } from './exit.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<
  string,
  string
>;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const wholeNumber =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };

const portOf = wholeNumber(0, 65535);

type Handler = (...args: never[]) => Promise<ExitCode | void>;

function lazily(load: () => Promise<Handler>): (...args: unknown[]) => Promise<void> {
  return async (...args) => {
    process.exitCode = (await (await load())(...(args as never[]))) ?? EXIT.success;
  };
}

function takingInput(command: Command): Command {
  return command
    .option('--param <name=value>', 'set a param; may be repeated', collect)
    .option('--interval <start/end>', 'the stretch of time that the run is about, end excluded')
    .option('--select <task>', 'run only this task and those it depends on; may be repeated', collect)
    .option('--force', 'run the selected tasks, or all, even if they are cached');
}

function serving(command: Command): Command {
  return command
    .argument('[folder]', 'the folder of DAG files', '.')
    .option('--metrics-port <port>', 'answer /metrics and /healthz on this port', portOf)
    .option('--metrics-host <host>', 'where that port listens', '127.0.0.1')
    .option('--json-logs', 'print every log entry on stdout, as a line of JSON');
}

export function declareCommands(): Command {
  const program = new Command('cupel')
    .description(description ?? '')
    .version(version ?? '')
    // So that a command can have a `--version` of its own.
    .enablePositionalOptions()
    .exitOverride();

  program
    .command('init')
    .description('start a project, from sample data or from a file of your own')
    .argument('[folder]', 'where to put it', '.')
    .option('--from <file>', 'a CSV, JSON or Parquet file to draft the DAG for')
    .option('--target <column>', 'the column of that file to predict')
    .action(lazily(async () => (await import('./commands/init.js')).init));

  takingInput(program.command('run'))
    .description('run a DAG to its end, picking up an interrupted run')
    .argument('<file>', 'the DAG file')
    .option('--dry-run', 'say which tasks would run and why, and run nothing')
    .option('--in-process', 'run without a Temporal server')
    .option('--json', 'print the result as JSON')
    .action(lazily(async () => (await import('./commands/run.js')).run));

  program
    .command('check')
    .description('find the mistakes in DAG files without running them')
    .argument('<files...>', 'the DAG files')
    .option('--json', 'print the findings as JSON')
    .action(lazily(async () => (await import('./commands/check.js')).check));

  program
    .command('graph')
    .description("draw a DAG's tasks and what each waits for")
    .argument('<file>', 'the DAG file')
    .addOption(new Option('--format <format>', 'how to draw it').choices(['text', 'mermaid']).default('text'))
    .action(lazily(async () => (await import('./commands/graph.js')).graph));

  program
    .command('lineage')
    .description('show where a column comes from, and what uses it')
    .argument('<file>', 'the DAG file')
    .argument('<column>', 'as section.table.column')
    .option('--json', 'print the links as JSON')
    .action(lazily(async () => (await import('./commands/lineage.js')).lineage));

  program
    .command('query')
    .description("run SQL on a DAG's tables")
    .argument('<dag>', "the DAG's name or file")
    .argument('<sql>', 'a query')
    .addOption(
      new Option('--format <format>', 'how to print the rows')
        .choices(['table', 'csv', 'json'])
        .default('table'),
    )
    .option('--version <table=n>', 'read an earlier version of a table; may be repeated', collect)
    .option('--as-of <time>', 'read the tables as they were at this date or time')
    .action(lazily(async () => (await import('./commands/query.js')).query));

  serving(program.command('up'))
    .description("serve a folder's DAGs: server, web UI, worker, schedules and HTTP API")
    .option('--port <port>', "Temporal's port (default: 7233 if free)", portOf)
    .option('--ui-port <port>', "the web UI's port (default: 8233 if free)", portOf)
    .option('--api-port <port>', "the HTTP API's port (default: 8234 if free)", portOf)
    .option(
      '--host <host>',
      'where the HTTP API listens; beyond loopback it needs CUPEL_API_TOKEN',
      '127.0.0.1',
    )
    .option('--json', 'print the addresses as one line of JSON when ready')
    .action(lazily(async () => (await import('./commands/up.js')).up));

  serving(program.command('worker'))
    .description("work on the runs of a folder's DAGs")
    .option('--queue <name>', 'the task queue to serve (default: CUPEL_TASK_QUEUE, or cupel)')
    .action(lazily(async () => (await import('./commands/worker.js')).worker));

  for (const [name, does] of [
    ['pause', "stop a DAG's schedule from starting runs"],
    ['resume', 'let a paused schedule start runs again'],
  ] as const) {
    program
      .command(name)
      .description(does)
      .argument('<dag>', "the DAG's name or file")
      .option('--json', 'print the result as JSON')
      .action(lazily(async () => (await import('./commands/pause.js'))[name]));
  }

  program
    .command('backfill')
    .description('run a scheduled DAG for each of its intervals in a range')
    .argument('<dag>', "the DAG's name or file")
    .requiredOption('--from <time>', 'no interval begins before this date or time')
    .requiredOption('--to <time>', 'no interval ends after this date or time')
    .option('--max-parallel <count>', 'how many runs are open at once', wholeNumber(1, 100), 1)
    .option('--param <name=value>', 'set a param; may be repeated', collect)
    .option('--rerun', 'also run the intervals that have succeeded')
    .option('--dry-run', 'list the intervals, and start nothing')
    .option('--json', 'print the result as JSON')
    .action(lazily(async () => (await import('./commands/backfill.js')).backfill));

  declareRunCommands(program);
  declareTableCommands(program);
  return program;
}

function declareRunCommands(program: Command): void {
  const json = new Option('--json', 'print the result as JSON');
  const ofRun = (name: string, description: string): Command =>
    program.command(name).description(description).argument('<run>', "the run's id, or its start or end");

  takingInput(program.command('trigger'))
    .description('start a run for `cupel up` or a worker to do')
    .argument('<dag>', "the DAG's name or file")
    .option('--idempotency-key <key>', 'start at most one run of the DAG with this key')
    .option('--wait', 'follow the run to its end')
    .addOption(json)
    .action(lazily(async () => (await import('./commands/trigger.js')).trigger));

  program
    .command('runs')
    .description('list runs: the open ones, then the latest to end')
    .argument('[dag]', "a DAG's name or file")
    .addOption(new Option('--state <state>', 'only runs in this state').choices(RUN_STATES))
    .option('--interval <start/end>', 'only runs whose interval overlaps this one')
    .option('--limit <count>', 'at most this many', wholeNumber(1, 100_000), 50)
    .addOption(json)
    .action(lazily(async () => (await import('./commands/runs.js')).runs));

  ofRun('status', "show a run's tasks")
    .option('--wait', 'follow the run to its end')
    .addOption(json)
    .action(lazily(async () => (await import('./commands/status.js')).status));

  ofRun('logs', "print a run's logs")
    .argument('[task]', "only this task's")
    .option('-f, --follow', 'go on printing until the run, or the task, ends')
    .action(lazily(async () => (await import('./commands/logs.js')).logs));

  const decisions = [
    ['retry', 'run again what did not succeed, on the file as it now is'],
    ['skip', 'skip a task that is held or awaits approval'],
    ['approve', 'let a task that awaits approval go on'],
  ] as const;
  for (const [decision, description] of decisions)
    ofRun(decision, description)
      .argument('[task]', 'one waiting task, rather than all')
      .addOption(json)
      .action(lazily(async () => (await import('./commands/steer.js'))[decision]));

  ofRun('cancel', 'end a run, keeping its finished work')
    .addOption(json)
    .action(lazily(async () => (await import('./commands/steer.js')).cancel));
}

function declareTableCommands(program: Command): void {
  const ofDag = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument('<dag>', "the DAG's name or file")
      .option('--json', 'print the result as JSON');

  ofDag('history', "list a table's versions")
    .argument('<table>', 'such as silver.readings')
    .action(lazily(async () => (await import('./commands/history.js')).history));

  ofDag('restore', "make an earlier version's content a table's latest")
    .argument('<table>', 'such as silver.readings')
    .requiredOption('--to <version>', 'the version to bring back', wholeNumber(0, 1e9))
    .action(lazily(async () => (await import('./commands/restore.js')).restore));

  ofDag('model', "show a trained model's record, or export the model")
    .argument('<task>', 'a train task, such as ml.temperature')
    .option('--kind <kind>', 'one of the kinds trained, such as linear (default: the best)')
    .option('--version <n>', "an earlier version of the task's table", wholeNumber(0, 1e9))
    .option('--to <file>', 'write the model to a .onnx or .model file')
    .action(lazily(async () => (await import('./commands/model.js')).model));

  ofDag('vacuum', 'remove the files of old versions, and what dead attempts left')
    .option('--keep <duration>', 'keep all that was in use this recently', '7d')
    .option(
      '--keep-versions <count>',
      "also keep this many of each table's latest versions",
      wholeNumber(1, 1e9),
      1,
    )
    .option('--dry-run', 'list what would be removed, and remove nothing')
    .action(lazily(async () => (await import('./commands/vacuum.js')).vacuum));
}

export async function main(args: string[]): Promise<void> {
  // A reader such as `head` may close the pipe early, which is no fault.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  try {
    await declareCommands().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError)
      process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.invalid;
    else process.exitCode = reportError(error);
  }
}
