// docs/benchmarks.md is the only store of the figures, so what was not run again is read back from it.
import { format, resolveConfig } from 'prettier';
import { table, tableRow } from './markdown.js';
import type { Race, Report, Target } from './race.js';

export interface Finished {
  name: string;
  report: Report;
  /** The date, the hardware and the versions. */
  circumstances: string;
}

const NOT_RUN = 'Not run yet.';

const OPENING = `# Benchmarks

\`npm run bench\` writes this page. Each race runs Cupel and its peers in turn, on the same machine, rows and threads. Times differ
by machine, so compare them only within a race. Where a race quotes a published project, that figure is from other hardware and
other data, and the race says so.

## Targets`;

const CLOSING = `## Running the races

\`\`\`sh
npm run bench                     # every race, which takes hours
npm run bench -- forest chain     # these races; the others keep their figures
npm run bench -- isd --prepare    # only install its peers and generate its input
npm run bench -- --scale 0.01     # a trial, which prints its figures and leaves this page alone
\`\`\`

${table(
  ['Flag', 'Default', 'Means'],
  [
    ['`--data`', '`../shared/data`', 'The folder of real input, which is not in the repository'],
    ['`--threads`', 'All cores', 'For every runner'],
    ['`--repeats`', '3', 'How many times a quick runner runs. Its best time counts'],
    ['`--scale`', '1', 'A trial at this share of the rows, trees and tasks'],
    ['`--without`', '', 'A trial without `spark`, `airflow` or `scikit-learn`; may be repeated'],
    ['`--prepare`', '', 'Install the peers and generate the inputs, and run no race'],
    ['`--page`', '', "Write this page from the figures that it has and the races' targets, and run no race"],
  ],
)}

Use a quiet machine. The peers need Python 3, and Spark needs Java 17. Peers and generated inputs are kept in \`.cache/\`. The data
folder must hold \`ghcn/derived/us/by_year/*.csv.gz\` and \`ghcn/derived/us/ghcnd-stations.txt\`, in NOAA's own formats.

Peak memory is the sum over a runner's processes of their proportional set size, in which a shared page counts once (without
\`/proc\`, their resident size). It is sampled up to twice a second, and less often for large processes, so a brief peak can be
missed. A MB is 2²⁰ bytes and a GB 2³⁰, as in \`CUPEL_MEMORY\`.

To add a race, export a \`Race\` (see \`bench/race.ts\`) from a file in \`bench/races/\`, and name it in \`bench/races/index.ts\`. Each
Python peer has a folder in \`bench/peers/\`, with its scripts and its \`requirements.txt\`.`;

/** The page `before`, with the figures of one race replaced. */
export function writePage(before: string, races: Record<string, Race>, finished?: Finished): string {
  const entries = Object.entries(races);
  const ownOf = (name: string): Finished | undefined => (finished?.name === name ? finished : undefined);
  const summary = entries.flatMap(([name, race]) => summaryRows(race, ownOf(name)?.report, before));
  const parts = entries.map(
    ([name, race]) => (!ownOf(name) && keptPart(before, race)) || partOf(name, race, ownOf(name)),
  );
  return [OPENING, [summaryTable(), ...summary].join('\n'), ...parts, CLOSING].join('\n\n');
}

/** What a trial prints in place of the page. */
export function writeExcerpt(race: Race, finished: Finished): string {
  const summary = [summaryTable(), ...summaryRows(race, finished.report, '')].join('\n');
  return `${partOf(finished.name, race, finished)}\n\n${summary}`;
}

export async function prettify(markdown: string, file: string): Promise<string> {
  return format(markdown, { ...(await resolveConfig(file)), filepath: file });
}

const summaryTable = (): string => table(['Race', 'Input', 'Target', 'Reached', 'Verdict'], []);

function summaryRows({ title, input, targets }: Race, report: Report | undefined, before: string): string[] {
  const link = `[${title}](#${title.toLowerCase().replaceAll(' ', '-')})`;
  const earlier = before.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
  return Object.entries(targets).map(([key, target]) => {
    const kept = earlier.find(([, race, , goal]) => race === link && goal === target.goal)?.slice(4, 6);
    const outcome = report ? verdictOn(target, report.ratios?.[key]) : (kept ?? ['', 'not run']);
    return tableRow([link, input, target.goal, ...outcome]);
  });
}

function verdictOn(target: Target, ratio: number | undefined): string[] {
  if (ratio === undefined) return ['', 'not measured'];
  // Rounding must not carry a ratio over its bound.
  const digits = [2, 3, 4].find((n) => target.isMet(Number(ratio.toFixed(n))) === target.isMet(ratio));
  return [`${ratio.toFixed(digits ?? 5)}× ${target.unit}`, target.isMet(ratio) ? 'met' : '**missed**'];
}

/** With the method as it was then, since that is what the figures came from. */
function keptPart(before: string, { title }: Race): string | undefined {
  const part = before.split(/^(?=## )/m).find((each) => each.startsWith(`## ${title}\n`));
  return part?.includes(NOT_RUN) ? undefined : part?.trim();
}

function partOf(name: string, { title, method }: Race, finished?: Finished): string {
  const footer = `\`npm run bench -- ${name}\`: ${finished?.circumstances ?? NOT_RUN}`;
  return [`## ${title}`, method.trim(), ...(finished?.report.figures ?? []), footer].join('\n\n');
}
