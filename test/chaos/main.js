// Runs pipelines while breaking things under them. docs/durability.md tells how to use it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { FAULTS } from './faults.js';
import { PIPELINES } from './pipelines.js';
import { processesOf, signal } from './site.js';

const faultNames = Object.keys(FAULTS);

function wholeNumber(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

const options = program
  .name('npm run chaos --')
  .option('--rounds <count>', 'how many rounds must count', wholeNumber, faultNames.length)
  .option('--seed <number>', 'that of the first round; each further round takes the next', wholeNumber, 1)
  .option('--parallel <count>', 'how many rounds run at once', wholeNumber, 2 * os.availableParallelism())
  .option('--timeout <seconds>', 'after which a round has hung', wholeNumber, 280)
  .option('--task <id>', 'the task to strike at')
  .addOption(new Option('--pipeline <name>').choices(Object.keys(PIPELINES)).default('small'))
  .addOption(
    new Option('--faults <names...>', 'taken in turn').choices(faultNames).default(faultNames, 'all'),
  )
  .parse()
  .opts();

const top = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'cupel-chaos-')));
const references = path.join(top, 'undisturbed');
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(TEMPORAL_|CUPEL_(?!TEMPORAL_BIN))/.test(name),
);
const open = new Set();
const endAll = (folder) => signal('SIGKILL', processesOf(folder));
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => process.exit(130));
process.on('exit', () => open.forEach(endAll));

/** A mount namespace of the round's own, which needs no privileges and takes its tmpfs with it. */
const onSmallDisk = (home) => [
  ...['unshare', '--map-root-user', '--mount', 'sh', '-c'],
  ...['mount -t tmpfs -o size=512m chaos "$0" && exec "$@"', home],
];

async function runRound(folder, round) {
  const { pipeline, task, timeout } = options;
  const home = path.join(folder, 'home');
  fs.mkdirSync(home, { recursive: true });
  const [command, ...args] = [
    ...(round.fault === 'full-disk' ? onSmallDisk(home) : []),
    ...[process.execPath, path.join(import.meta.dirname, 'round.js')],
    JSON.stringify({ folder, references, pipeline, target: task, ...round }),
  ];
  open.add(folder);
  const child = spawn(command, args, {
    env: { ...Object.fromEntries(inherited), CHAOS_ROUND: folder },
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const result = {};
  child.on('message', (news) => Object.assign(result, news));
  const timer = setTimeout(() => {
    const left = processesOf(folder).map(({ role }) => role ?? 'other');
    result.error = `It hung for ${timeout} s, with these processes: ${left.join(', ')}`;
    endAll(folder);
  }, timeout * 1000);
  await once(child, 'close');
  clearTimeout(timer);
  endAll(folder);
  open.delete(folder);
  return result.isOver ? result : { error: 'The round itself crashed.', ...result };
}

const results = [];
let [nextSeed, toStart] = [options.seed, options.rounds];
const count = (isMeant) => results.filter(isMeant).length;

async function playRounds() {
  while (toStart > 0) {
    toStart--;
    const seed = nextSeed++;
    const fault = options.faults[seed % options.faults.length];
    const folder = path.join(top, `seed-${seed}`);
    const result = { fault, ...(await runRound(folder, { seed, fault })) };
    results.push(result);
    const verdict = result.error ? 'FAILED' : result.isLate ? 'late' : 'ok';
    console.log(`${verdict.padEnd(6)} seed ${seed}: ${fault}, ${result.story}`);
    if (result.error) {
      const again = `--rounds 1 --seed ${seed} --faults ${fault} --pipeline ${options.pipeline}${options.task ? ` --task ${options.task}` : ''}`;
      console.log(`${result.error}\nKept in ${folder}. Repeat it with: npm run chaos -- ${again}\n`);
    } else fs.rmSync(folder, { recursive: true });
    // Another takes the place of a late round, unless hardly any fault lands.
    if (result.isLate && count(({ isLate }) => isLate) <= options.rounds + 10) toStart++;
  }
}

const undisturbed = await runRound(references, {});
if (undisturbed.error) program.error(`The undisturbed run failed, in ${references}: ${undisturbed.error}`);
await Promise.all(Array.from({ length: options.parallel }, playRounds));

const tally = (isMeant) => ({
  passed: count((result) => isMeant(result) && !result.error && !result.isLate),
  failed: count((result) => isMeant(result) && result.error),
  late: count((result) => isMeant(result) && result.isLate),
});
console.table(Object.fromEntries(options.faults.map((name) => [name, tally(({ fault }) => fault === name)])));
const { passed, failed, late } = tally(() => true);
const cpu = results.reduce((sum, result) => sum + (result.cpu ?? 0), 0) / results.length;
console.log(`${passed} passed, ${failed} failed, and ${late} came too late to count.`);
console.log(
  `${count(({ trees, isLate }) => trees && !isLate)} struck in mid-forest. A round took ${cpu.toFixed(1)} s of CPU, orphans aside.`,
);
if (failed === 0) fs.rmSync(top, { recursive: true });
process.exitCode = passed === options.rounds ? 0 : 1;
