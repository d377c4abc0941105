// `npm run bench [-- race…]` runs Cupel beside its peers, and writes docs/benchmarks.md.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Argument, InvalidArgumentError, Option, program } from 'commander';
import { GB } from './markdown.js';
import { type Finished, prettify, writeExcerpt, writePage } from './page.js';
import { cache, type Conditions, root, SLOW_PEERS, tell } from './race.js';
import { races } from './races/index.js';
import { watchSteal } from './steal.js';

const PAGE = path.join(root, 'docs/benchmarks.md');

function whole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function share(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 1))
    throw new InvalidArgumentError('It must be above 0, and at most 1.');
  return Number(text);
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[race...]', 'by default all').choices(Object.keys(races)))
  .option(
    '--data <folder>',
    'the real input',
    (text) => path.resolve(text),
    path.join(root, '../shared/data'),
  )
  .option('--threads <count>', 'for every runner', whole, os.availableParallelism())
  .option('--repeats <count>', "a quick runner's best time of this many counts", whole, 3)
  .option('--scale <share>', 'a trial at this share of the full size', share, 1)
  .addOption(new Option('--without <peer...>', 'a trial without these').choices(SLOW_PEERS).default([]))
  .option('--prepare', 'only install the peers and generate the inputs')
  .option('--page', 'only write the page, from the figures that it has')
  .parse();

const options = program.opts<Omit<Conditions, 'scratch'> & { prepare?: boolean; page?: boolean }>();
const isTrial = options.scale < 1 || options.without.length > 0;

function describeCircumstances(): string {
  const { version, dependencies } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8')) as {
    version: string;
    dependencies: Record<string, string>;
  };
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model.trim()}`;
  return (
    `${new Date().toISOString().slice(0, 10)}, on ${cores} with ${Math.round(os.totalmem() / GB)} GB, ${os.type()}. ` +
    `Threads: ${options.threads}. Repeats: ${options.repeats}.\n` +
    `Cupel ${version}${describeCommit()}, Node ${process.versions.node}, ` +
    `DuckDB ${dependencies['@duckdb/node-api']}, Temporal SDK ${dependencies['@temporalio/worker']}.`
  );
}

function describeCommit(): string {
  try {
    const commit = execFileSync('git', ['rev-parse', '--short', 'HEAD'], { cwd: root, stdio: 'pipe' });
    return ` (${commit.toString().trim()})`;
  } catch {
    return '';
  }
}

async function updatePage(finished?: Finished): Promise<void> {
  const before = fs.existsSync(PAGE) ? fs.readFileSync(PAGE, 'utf8') : '';
  fs.writeFileSync(`${PAGE}.new`, await prettify(writePage(before, races, finished), PAGE));
  fs.renameSync(`${PAGE}.new`, PAGE);
  tell(`Wrote ${PAGE}`);
}

async function hold(name: string, scratch: string): Promise<void> {
  const race = races[name]!;
  const conditions = { ...options, scratch };
  if (race.input.startsWith('real') && !fs.existsSync(options.data))
    throw new Error(`There is no folder ${options.data}. docs/benchmarks.md says what --data must hold.`);
  const circumstances = describeCircumstances();
  const ready = await race.prepare?.(conditions);
  if (options.prepare) return;

  tell(`The race ${name} begins`);
  const describeSteal = watchSteal();
  const report = await race.run(conditions, ready);
  const finished = { name, circumstances: circumstances + describeSteal(), report };
  console.log(await prettify(writeExcerpt(race, finished), PAGE));
  for (const [image, svg] of Object.entries(finished.report.images ?? {})) {
    const file = path.join(isTrial ? cache : path.join(root, 'docs/images'), image);
    fs.writeFileSync(file, svg);
    tell(`Wrote ${file}`);
  }
  if (!isTrial) await updatePage(finished);
}

// By default a signal would end this process without its `exit` listeners, which stop what it started.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));

if (options.page) await updatePage();
else {
  fs.mkdirSync(cache, { recursive: true });
  for (const name of program.args.length > 0 ? program.args : Object.keys(races)) {
    const scratch = fs.realpathSync(fs.mkdtempSync(path.join(cache, `scratch-${name}-`)));
    try {
      await hold(name, scratch);
      fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
    } catch (error) {
      tell(`The race ${name} failed, and its files are in ${scratch}: ${(error as Error).message}`);
      process.exitCode = 1;
    }
  }
}
