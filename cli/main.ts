// Commands are declared here and loaded only when called, so that `--help` is instant.
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { EXIT, type ExitCode, reportError } from './exit.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<
  string,
  string
>;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

type Handler = (...args: never[]) => Promise<ExitCode | void>;

function lazily(load: () => Promise<Handler>): (...args: unknown[]) => Promise<void> {
  return async (...args) => {
    process.exitCode = (await (await load())(...(args as never[]))) ?? EXIT.success;
  };
}

function declareCommands(): Command {
  const program = new Command('cupel')
    .description(description ?? '')
    .version(version ?? '')
    .exitOverride();

  program
    .command('run')
    .description('run a DAG to its end, picking up an interrupted run')
    .argument('<file>', 'the DAG file')
    .option('--param <name=value>', 'set a param; may be repeated', collect)
    .option('--interval <start/end>', 'the stretch of time that the run is about, end excluded')
    .option('--select <task>', 'run only this task and those it depends on; may be repeated', collect)
    .option('--force', 'run the selected tasks, or all, even if they are cached')
    .option('--in-process', 'run without a Temporal server')
    .option('--json', 'print the result as JSON')
    .action(lazily(async () => (await import('./commands/run.js')).run));

  program
    .command('check')
    .description('find the mistakes in DAG files without running them')
    .argument('<files...>', 'the DAG files')
    .action(lazily(async () => (await import('./commands/check.js')).check));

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
    .action(lazily(async () => (await import('./commands/query.js')).query));

  return program;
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
