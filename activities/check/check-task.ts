import type { CompiledTask } from '../../compiler/compile-task.js';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import { valueAt } from '../../compiler/templates.js';
import type { Path } from '../../compiler/yaml-source.js';
import { scanFiles } from '../../lake/scan.js';
import type { TableData } from '../../lake/table.js';
import { suggest } from '../../schemas/suggest.js';
import { bindCondition } from '../engine/conditions.js';
import type { TaskFor } from '../engine/open-task.js';
import { exampleItem } from '../engine/outline.js';
import { usedBy } from '../engine/parts.js';
import { partitionColumn, partitionsOf } from '../engine/per-partition.js';
import { unite } from '../engine/publish.js';
import { NO_TABLES, TaskError } from '../operator.js';
import { pickColumns } from '../output/write-table.js';
import { registry } from '../registry.js';
import { blame } from './blame.js';
import type { Sandbox } from './sandbox.js';

export interface TaskCheck {
  tables: TableData[];
  findings: Diagnostic[];
  /** Why the task could not be checked, if it could not. */
  doubt?: string;
}

const MOST_FINDINGS = 20;

/** After a mistake in one rule, feature or block, the task is tried again without it, so that all are found at once. */
export async function checkTask(
  sandbox: Sandbox,
  task: CompiledTask,
  inputs: TableData[],
): Promise<TaskCheck> {
  const findings: Diagnostic[] = [];
  const dropped: Path[] = [];
  while (findings.length < MOST_FINDINGS) {
    const isKept = ({ path }: { path: Path }): boolean =>
      !dropped.some((gone) => gone.every((step, index) => step === path[index]));
    try {
      const definition = without(task.definition, dropped);
      return {
        findings,
        tables: await sandbox.lend({ ...task, definition }, inputs, (taskFor) => outline(task, taskFor)),
      };
    } catch (error) {
      const verdict = blame(error, { ...task, snippets: task.snippets.filter(isKept) }, inputs);
      if ('doubt' in verdict) return { tables: [], findings, doubt: verdict.doubt };
      findings.push(verdict.finding);
      if (!verdict.dispensable) break;
      dropped.push(verdict.dispensable);
    }
  }
  return { tables: [], findings };
}

function without<Data>(data: Data, paths: Path[]): Data {
  const copy = structuredClone(data);
  const holders = paths.map((path) => valueAt(copy, path.slice(0, -1)) as Record<string, unknown>);
  paths.forEach((path, index) => delete holders[index]?.[String(path.at(-1))]);
  // Only now are the lists closed up, as the paths count positions in the lists as written.
  for (const list of new Set<unknown>(holders))
    if (Array.isArray(list)) list.splice(0, list.length, ...(list as unknown[]).flat(0));
  return copy;
}

async function outline(planned: CompiledTask, taskFor: TaskFor): Promise<TableData[]> {
  const whole = { ...taskFor(), isOutline: true };
  if (typeof whole.definition.if === 'string') await bindCondition(whole, whole.definition.if);
  if (whole.definition.per !== undefined) checkPartitions(usedBy(planned, whole), whole.definition.per);

  const task = { ...taskFor(await exampleItem(whole)), isOutline: true };
  const tables = unite(((await (await registry[planned.operator]()).outline?.(task)) ?? NO_TABLES).tables);
  const own = tables.find(({ table }) => table === task.table);
  if (!own) return [];

  const { quality, merge_on: mergeOn = [], replace_where: condition } = task.definition;
  pickColumns(own.columns, [quality?.unique ?? []].flat(), 'unique');
  pickColumns(own.columns, [mergeOn].flat(), 'merge_on');
  if (condition !== undefined) await bindCondition(task, condition, scanFiles(own.columns, []));
  return tables;
}

function checkPartitions(inputs: TableData[], per: string): void {
  const names = inputs.flatMap(({ partitionBy }) => partitionBy);
  if (!inputs.some((table) => partitionColumn(table, per)))
    throw new TaskError(`per: ${per} needs an input that has partition_by: ${per}.${suggest(per, names)}`, {
      about: 'per',
    });
  // For its refusal of partitions that cannot be paired.
  partitionsOf(inputs, per);
}
