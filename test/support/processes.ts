import { execFileSync } from 'node:child_process';

function table() {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

/** A process that a test started, and all that it started in turn. */
export function treeOf(pid: number) {
  const all = table();
  const below = (parent: number) => [
    parent,
    ...all.filter((each) => each.parent === parent).flatMap((each) => below(each.pid)),
  ];
  return below(pid) as number[];
}

export function stillAlive(pids: number[]) {
  return table().flatMap(({ pid }) => (pids.includes(pid) ? pid : []));
}

/** Freezes them all first, so that none sees another die and tidies up. */
export function killAll(pids: number[]) {
  for (const signal of ['SIGSTOP', 'SIGKILL']) {
    for (const pid of pids) {
      try {
        process.kill(pid, signal);
      } catch {
        // It has already ended.
      }
    }
  }
}
