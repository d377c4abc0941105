import type { Plan } from '../schemas/plan.js';
import type { TaskStatus } from '../schemas/run.js';

const MOST_ROWS = 200;

/** The run as a Markdown table, for the web UI. */
export function detailsOf(plan: Plan, statuses: Record<string, TaskStatus>): string {
  const rows = plan.tasks.slice(0, MOST_ROWS).map(({ id, operator }) => {
    const { state = 'pending', rows, seconds, error, notes = [], progress } = statuses[id] ?? {};
    const remark = error ?? (progress ? `${progress.done} of ${progress.total} ${progress.unit}` : notes[0]);
    const cells = [id, operator, state, rows ?? '', seconds ? seconds.toFixed(1) : '', remark ?? ''];
    return `| ${cells.map((cell) => asText(String(cell))).join(' | ')} |`;
  });
  return [
    ...[plan.description ?? [], plan.notices].flat().map((paragraph) => `${asText(paragraph)}\n`),
    '| Task | Operator | State | Rows | Seconds | Note |',
    '|---|---|---|--:|--:|---|',
    ...rows,
    ...(plan.tasks.length > MOST_ROWS ? ['', 'The memo has the other tasks.'] : []),
  ].join('\n');
}

function asText(text: string): string {
  return text
    .slice(0, 300)
    .replace(/\s+/g, ' ')
    .replace(/[\\`*[\]<>|&#!~]/g, '\\$&');
}
