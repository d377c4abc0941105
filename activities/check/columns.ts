// Carries columns through a DAG by having each operator outline its tables from the empty tables before it.
import type { CompiledTask } from '../../compiler/compile-task.js';
import type { Draft } from '../../compiler/compile.js';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import type { TableData } from '../../lake/table.js';
import { registry } from '../registry.js';
import { checkTask, type TaskCheck } from './check-task.js';
import { openSandbox } from './sandbox.js';

export interface ColumnCheck {
  /** By full name, and with no files. A table whose columns cannot be known is absent. */
  tables: Map<string, TableData>;
  findings: Diagnostic[];
}

const MOST_NAMED = 6;

export async function checkColumns({ plan, tasks }: Draft): Promise<ColumnCheck> {
  const tables = new Map<string, TableData>();
  const findings: Diagnostic[] = [];
  /** For each table whose columns are unknown, where that began. A mistake is its own explanation, and has no gap. */
  const gaps = new Map<string, Gap | undefined>();

  // Operators load while DuckDB starts and binds, each on its own thread.
  for (const operator of new Set(tasks.map((task) => task.operator)))
    registry[operator]().catch(() => undefined);
  const sandbox = await openSandbox(plan);
  try {
    for (const task of tasks) {
      const unknown = task.reads.filter((table) => !tables.has(table));
      for (const table of unknown) {
        if (!gaps.has(table) && !table.startsWith(`${plan.dag}.`))
          gaps.set(table, gapAt(task, `${table} is another DAG's table`));
        gaps.get(table)?.unchecked.add(task.id);
      }
      const inputs = task.reads.flatMap((table) => tables.get(table) ?? []);
      const result =
        task.hasErrors || unknown.length > 0
          ? undefined
          : (emptyListIn(task, plan) ?? (await checkTask(sandbox, task, inputs)));
      findings.push(...(result?.findings ?? []));
      for (const table of result?.tables ?? []) tables.set(table.table, table);

      const isSound = result && result.findings.length === 0;
      const gap = isSound
        ? gapAt(task, result.doubt ?? `the columns of ${task.id} depend on the data`)
        : gaps.get(unknown[0] ?? '');
      for (const table of task.writes) if (!tables.has(table)) gaps.set(table, gap);
      if (result?.doubt) gaps.set(task.id, gap).get(task.id)?.unchecked.add(task.id);
    }
  } finally {
    sandbox.close();
  }
  return { tables, findings: [...findings, ...[...new Set(gaps.values())].flatMap(noteOn)] };
}

/** An empty list shows no type, and a guess at one would raise false alarms. */
function emptyListIn({ uses }: CompiledTask, { params }: Draft['plan']): TaskCheck | undefined {
  const [name] =
    Object.entries(params).find(
      ([each, { value }]) => uses.includes(`params.${each}`) && Array.isArray(value) && value.length === 0,
    ) ?? [];
  return name
    ? { tables: [], findings: [], doubt: `the list ${name} has no items to show their type` }
    : undefined;
}

interface Gap {
  at: CompiledTask;
  reason: string;
  unchecked: Set<string>;
}

function gapAt(at: CompiledTask, reason: string): Gap {
  return { at, reason, unchecked: new Set() };
}

function noteOn(gap: Gap | undefined): Diagnostic[] {
  if (!gap?.unchecked.size) return [];
  const ids = [...gap.unchecked];
  const named = [
    ...ids.slice(0, MOST_NAMED),
    ...(ids.length > MOST_NAMED ? [`${ids.length - MOST_NAMED} more`] : []),
  ];
  return [
    {
      ...gap.at.placeOfKey([]),
      severity: 'note',
      message: `Columns not checked in ${named.join(', ')}, because ${gap.reason}.`,
    },
  ];
}
