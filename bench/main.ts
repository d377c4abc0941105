// `npm run bench [-- race… --data FOLDER]` runs Cupel beside its peers, and prints the times as Markdown.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Argument, InvalidArgumentError, program } from 'commander';
import { check } from './check.js';
import { load } from './load.js';
import { medallion } from './medallion.js';
import type { Race, Result } from './race.js';
import { boosting, forest } from './trees.js';

const races: Record<string, Race> = {
  check,
  forest,
  boosting,
  medallion: medallion(1),
  'medallion-10x': medallion(10),
  load: load(5, 200),
};

const root = path.resolve(import.meta.dirname, '../..');

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function toTable(results: Result[]): string {
  const rows = results.map(({ runner, seconds, peakBytes, outcome }) => {
    return `| ${runner} | ${seconds.toFixed(2)} s | ${(seconds / results[0]!.seconds).toFixed(2)}× | ${peakBytes ? `${Math.round(peakBytes / 2 ** 20)} MiB` : ''} | ${outcome} |`;
  });
  return [
    "| Runner | Time | Beside Cupel's | Peak memory | Result |",
    '| --- | --- | --- | --- | --- |',
    ...rows,
  ].join('\n');
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[race...]', 'by default all').choices(Object.keys(races)))
  .option('--data <folder>', 'the real input', path.resolve(root, '../shared/data'))
  .option('--threads <count>', 'for every runner', count, os.availableParallelism())
  .option('--repeats <count>', "each runner's best time of this many counts", count, 3)
  .parse();

const { data, threads, repeats } = program.opts<{ data: string; threads: number; repeats: number }>();
if (!fs.existsSync(data))
  program.error(`There is no folder ${data}. docs/benchmarks.md says what --data must hold.`);

// The script is not compiled, so it is not where a static import from dist/ would look.
const script = new URL('../../scripts/python.js', import.meta.url).href;
const { installPython } = (await import(script)) as typeof import('../scripts/python.js');
const python = await installPython('bench');

console.log(`${os.cpus()[0]?.model}, threads: ${threads}, Node ${process.versions.node}, best of ${repeats}`);
for (const name of program.args.length > 0 ? program.args : Object.keys(races)) {
  const race = races[name]!;
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'cupel-bench-'));
  try {
    const results = await race.run({ data, scratch, python, threads, repeats });
    console.log(`\n## ${name}\n\n${race.description}\n\n${toTable(results)}`);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
