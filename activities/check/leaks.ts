import type { CompiledTask } from '../../compiler/compile-task.js';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import { featuresBehind, findTargetIn, type Leak } from '../../compiler/lineage/leaks.js';
import { findColumn, sameName } from '../../compiler/lineage/relations.js';
import type { Value } from '../../compiler/lineage/values.js';
import { type Lineage, ownName } from './lineage.js';

export function leaksOf(task: CompiledTask, { tables }: Lineage, dag: string): Diagnostic[] {
  const { from = '', target, features, allow_leak: allowed = [] } = task.definition.train ?? {};
  const own = ownName(from, dag);
  const table = own === undefined ? undefined : tables.get(own.toLowerCase());
  const valueOf = (name: string): Value | undefined =>
    table && (findColumn(table.columns, name) ?? table.others?.(name));
  const goal = target === undefined ? undefined : valueOf(target);
  if (!goal || !features) return [];

  const isAllowed = (name: string): boolean => allowed.some((other) => sameName(other, name));
  const finding = (feature: string, isProven: boolean, message: string): Diagnostic => ({
    ...(task.snippets.find(({ path, text }) => path[1] === 'features' && text === feature)?.placeOf(0) ??
      task.placeOfKey(['train'])),
    severity: isProven ? 'error' : 'warning',
    message: `${task.id}: ${message} Remove it, or name it under allow_leak.`,
  });

  const values = new Map(
    features
      .flat()
      .filter((name) => !sameName(name, target ?? ''))
      .flatMap((name) => {
        const value = valueOf(name);
        return value ? [[name, value] as const] : [];
      }),
  );
  const leaks = [...values].flatMap(([name, value]) => {
    const leak = isAllowed(name) ? undefined : findTargetIn(value, goal);
    return leak ? finding(name, leak.isProven, describe(name, target ?? '', leak)) : [];
  });
  if (leaks.some(({ severity }) => severity === 'error')) return leaks;

  const [first, ...others] = featuresBehind(goal, values);
  if (first === undefined || [first, ...others].some(isAllowed)) return leaks;
  const path = `${goal.column} ← ${[first, ...others].map((name) => values.get(name)?.column).join(', ')}`;
  return [
    ...leaks,
    finding(
      first,
      true,
      `Leak: the target ${target} is computed from features alone, among them ${first} (${path}).`,
    ),
  ];
}

function describe(feature: string, target: string, { isProven, path, through }: Leak): string {
  const how = through
    ? `, through ${through.operation.startsWith('window') ? 'a window' : 'an aggregate or subquery'}`
    : '';
  const route = `${path.join(' ← ')}${path.at(-1)?.toLowerCase().endsWith(`.${target.toLowerCase()}`) ? '' : ` ← the value of ${target}`}`;
  return isProven
    ? `Leak: the feature ${feature} is computed from its own row's ${target}${how} (${route}).`
    : `Possible leak: the feature ${feature} may be computed from its own or a later row's ${target}${how} (${route}).`;
}
