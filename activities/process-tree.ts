// Ends all that a process started. A signal to its group would miss children that made a group or a session
// of their own, so the tree is traced by parent, by session, and by a mark that its environment hands down.
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';

interface Entry {
  pid: number;
  parent: number;
  /** Its session, or its group where the system does not tell. */
  leader: number;
  environment: string;
}

const HAS_PROC = process.platform === 'linux';

/** The name of a variable to set for the root. It is in the name so that nested trees keep every mark. */
export function newMark(): string {
  return `CUPEL_TREE_${randomUUID().replaceAll('-', '')}`;
}

/** Taken before a root starts, it spares `endTree` a look at every process of the machine. */
export function runningNow(): Set<number> {
  return new Set(HAS_PROC ? fs.readdirSync('/proc').map(Number).filter(Boolean) : []);
}

/** `root` must lead a session, and may have just ended. The calling process is spared. */
export function endTree(root: number, mark: string, older = new Set<number>()): void {
  if (process.platform === 'win32') return void spawnSync('taskkill', ['/pid', String(root), '/t', '/f']);
  const tree = new Set([root]);
  const stopped = new Set<number>();
  const belongs = ({ pid, parent, leader, environment }: Entry): boolean =>
    tree.has(pid) || tree.has(parent) || tree.has(leader) || environment.includes(`${mark}=`);
  // All are stopped before any is killed, so that none forks, or loses its parent, between two looks.
  for (;;) {
    const found = entries(older).filter(
      (entry) => entry.pid !== process.pid && !stopped.has(entry.pid) && belongs(entry),
    );
    if (found.length === 0) break;
    for (const { pid } of found) {
      signal(pid, 'SIGSTOP');
      stopped.add(pid);
      tree.add(pid);
    }
  }
  for (const pid of stopped) signal(pid, 'SIGKILL');
}

/** What a process and its descendants hold, without the files that they map. Only Linux tells it cheaply: elsewhere it is 0. */
export function memoryOfTree(pid: number, measure = residentMemory): number {
  return childrenOf(pid).reduce((sum, child) => sum + memoryOfTree(child, measure), measure(pid));
}

/** Quick, but after a fork it counts shared pages for every process. */
function residentMemory(pid: number): number {
  return Number(/^RssAnon:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1] ?? 0) * 1024;
}

/** Divides shared pages among their holders, for which the kernel walks them all. */
export function proportionalMemory(pid: number): number {
  const kilobytes = /^Pss_Anon:\s*(\d+)/m.exec(readProc(pid, 'smaps_rollup'))?.[1];
  return kilobytes === undefined ? residentMemory(pid) : Number(kilobytes) * 1024;
}

/** Changes whenever any of a process's threads works, or its main one wakes. Only Linux tells it. */
export function activityOf(pid: number): string | undefined {
  const wakings = readProc(pid, 'status').match(/ctxt_switches:\s*\d+/g);
  return wakings ? [...wakings, ...statOf(pid).slice(11, 13)].join() : undefined;
}

/** The fields after the command's name, which is in brackets and may hold anything. */
function statOf(pid: number): string[] {
  const stat = readProc(pid, 'stat');
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

function childrenOf(pid: number): number[] {
  try {
    const lists = fs
      .readdirSync(`/proc/${pid}/task`)
      .map((thread) => readProc(pid, `task/${thread}/children`));
    return lists.join(' ').split(' ').map(Number).filter(Boolean);
  } catch {
    return [];
  }
}

function entries(older: Set<number>): Entry[] {
  if (!HAS_PROC) return entriesFromPs();
  return [...runningNow()]
    .filter((pid) => !older.has(pid))
    .map((pid) => {
      const [, parent, , session] = statOf(pid);
      return { pid, parent: Number(parent), leader: Number(session), environment: readProc(pid, 'environ') };
    });
}

function readProc(pid: number, file: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    // It has ended, or is another user's.
    return '';
  }
}

function entriesFromPs(): Entry[] {
  const ps = spawnSync('/bin/ps', ['-axEww', '-o', 'pid=,ppid=,pgid=,command='], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return [...(ps.stdout ?? '').matchAll(/^ *(\d+) +(\d+) +(\d+) (.*)$/gm)]
    .map(([, pid, parent, group, environment = '']) => ({
      pid: Number(pid),
      parent: Number(parent),
      leader: Number(group),
      environment,
    }))
    .filter(({ pid }) => pid !== ps.pid);
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended, or is another user's.
  }
}
