// A task a line, parents first. From each task a line runs down a lane to its last child, and branches to the others.
import { firstFew } from '../activities/wording.js';
import type { Plan, PlanTask } from '../schemas/plan.js';
import { style } from './terminal.js';

/** Nobody can follow more, and the names of the parents say the same. */
const MOST_LANES = 24;

export function toText({ tasks }: Plan): string {
  const drawing = drawLanes(withoutShortcuts(tasks));
  const widest = (texts: string[]): number => Math.max(0, ...texts.map(({ length }) => length));
  const columns = [drawing, tasks.map(({ id }) => id), tasks.map(({ operator }) => operator)].filter(
    ({ length }) => length > 0,
  );
  const widths = columns.map(widest);
  return tasks
    .map(({ parents }, row) => {
      const cells = columns.map((column, at) => (column[row] ?? '').padEnd(widths[at]!));
      return [...cells, parents.length > 0 ? style.dim(`← ${firstFew(parents)}`) : ''].join('  ').trimEnd();
    })
    .join('\n');
}

type Node = Pick<PlanTask, 'id' | 'parents'>;

/** Leaves out each edge that a longer path implies. A report reads so many tables that its lines would hide the rest. */
function withoutShortcuts(tasks: Node[]): Node[] {
  const bits = new Map(tasks.map(({ id }, index) => [id, 1n << BigInt(index)]));
  const ancestors = new Map<string, bigint>();
  return tasks.map(({ id, parents }) => {
    const implied = parents.reduce((set, parent) => set | ancestors.get(parent)!, 0n);
    ancestors.set(
      id,
      parents.reduce((set, parent) => set | bits.get(parent)!, implied),
    );
    return { id, parents: parents.filter((parent) => !(implied & bits.get(parent)!)) };
  });
}

/** Nothing, if it would be too wide. */
function drawLanes(tasks: Node[]): string[] {
  const lastChildren = new Map(tasks.flatMap(({ id, parents }) => parents.map((parent) => [parent, id])));
  const lanes: (string | undefined)[] = [];
  const rows: string[] = [];
  for (const { id, parents } of tasks) {
    const joined = parents.map((parent) => lanes.indexOf(parent));
    const ending = joined.filter((lane) => lastChildren.get(lanes[lane]!) === id);
    const own = ending.length > 0 ? Math.min(...ending) : [...lanes, undefined].indexOf(undefined);
    if (own >= MOST_LANES) return [];
    for (const lane of ending) lanes[lane] = undefined;
    lanes[own] = lastChildren.has(id) ? id : undefined;

    const [left, right] = [Math.min(own, ...joined), Math.max(own, ...joined)];
    const mark = (lane: number): string => {
      if (lane === own) return parents.length > 0 ? '●' : '○';
      if (joined.includes(lane))
        return (lanes[lane] ? '├┼┤' : '╰┴╯').charAt(lane === left ? 0 : lane === right ? 2 : 1);
      return lanes[lane] ? '│' : lane > left && lane < right ? '─' : ' ';
    };
    rows.push(
      lanes
        .map((_, lane) => mark(lane) + (lane >= left && lane < right ? '─' : ' '))
        .join('')
        .trimEnd(),
    );
  }
  return rows;
}
