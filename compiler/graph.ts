interface Node {
  id: string;
  parents: string[];
}

/** Parents first and otherwise as given, with each cycle met on the way as a path of ids. */
export function sortGraph<Task extends Node>(tasks: Task[]): { sorted: Task[]; cycles: string[][] } {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const sorted = new Set<Task>();
  const cycles: string[][] = [];
  const trail = new Set<string>();

  function visit(task: Task | undefined): void {
    if (!task || sorted.has(task)) return;
    if (trail.has(task.id)) {
      const ids = [...trail];
      cycles.push([...ids.slice(ids.indexOf(task.id)), task.id]);
      return;
    }
    trail.add(task.id);
    for (const parent of task.parents) visit(byId.get(parent));
    trail.delete(task.id);
    sorted.add(task);
  }

  tasks.forEach(visit);
  return { sorted: [...sorted], cycles };
}
