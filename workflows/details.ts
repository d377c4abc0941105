import type { Plan } from '../schemas/plan.js';
import { PENDING, type TaskStatus } from '../schemas/run.js';

const MOST_TASKS = 200;

/** The run as Markdown, for the web UI. A list, because the UI draws a table with no space between its cells. */
export function detailsOf(plan: Plan, statuses: Record<string, TaskStatus>): string {
  const lines = plan.tasks
    .slice(0, MOST_TASKS)
    .map(({ id }) => `- \`${id}\` ${describe(statuses[id] ?? PENDING)}`);
  return [
    ...[plan.description ?? [], plan.notices].flat().map((paragraph) => `${asText(paragraph)}\n`),
    ...lines,
    ...(plan.tasks.length > MOST_TASKS ? ['', 'The memo has the other tasks.'] : []),
  ].join('\n');
}

function describe({ state, rows, seconds, error, notes = [], progress, awaits }: TaskStatus): string {
  const facts = [
    rows !== null && `${rows} ${rows === 1 ? 'row' : 'rows'}`,
    state !== 'running' && seconds > 0 && `${seconds.toFixed(1)} s`,
    progress && (progress.stage ?? `${progress.done} of ${progress.total} ${progress.unit}`),
    error ?? notes[0],
    awaits && `Send the signal ${awaits.join(' or ')}.`,
  ];
  return [`**${state}**`, ...facts.flatMap((fact) => (fact ? asText(fact) : []))].join(' · ');
}

function asText(text: string): string {
  return text
    .slice(0, 300)
    .replace(/\s+/g, ' ')
    .replace(/[\\`*[\]<>|&#!~]/g, '\\$&');
}
