// One round's project, its home, and the processes that the round has started there.
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { root } from './pipelines.js';

/** What a process is, by its command line. */
const ROLES = {
  worker: 'bin/cupel.js',
  step: 'runner-main.js',
  keeper: 'keeper.js',
  server: 'start-dev',
};

export async function until(look, everyMs = 25) {
  for (;;) {
    const value = await look();
    if (value) return value;
    await setTimeout(everyMs);
  }
}

export function signal(name, processes) {
  for (const { pid } of processes) {
    try {
      process.kill(pid, name);
    } catch {
      // It has already ended.
    }
  }
}

function readProc(pid, file) {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** All that a round has started inherits its CHAOS_ROUND, by which even orphans are known, and no other process is. */
export function processesOf(folder, strangers = new Set()) {
  return fs
    .readdirSync('/proc')
    .map(Number)
    .filter((pid) => {
      if (!pid || pid === process.pid || strangers.has(pid)) return false;
      const environment = readProc(pid, 'environ');
      if (environment.includes(`CHAOS_ROUND=${folder}\0`)) return true;
      if (environment) strangers.add(pid);
      return false;
    })
    .map((pid) => {
      const command = readProc(pid, 'cmdline').replaceAll('\0', ' ');
      return { pid, command, role: Object.keys(ROLES).find((role) => command.includes(ROLES[role])) };
    });
}

export function siteAt(folder) {
  const [project, home] = ['project', 'home'].map((name) => path.join(folder, name));
  for (const each of [project, home]) fs.mkdirSync(each, { recursive: true });
  // Looking at every process of the machine anew would let a short step end before the fault strikes.
  const strangers = new Set();
  const note = (text) => fs.appendFileSync(path.join(folder, 'transcript.log'), text);

  function cupel(args, env = {}) {
    const child = spawn(process.execPath, [path.join(root, 'bin/cupel.js'), ...args], {
      cwd: project,
      env: { ...process.env, CUPEL_HOME: home, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    note(`\n${new Date().toISOString()} $ cupel ${args.join(' ')} (process ${child.pid})\n`);
    const command = { pid: child.pid, stdout: '', stderr: '', isOver: false };
    child.stdout.setEncoding('utf8').on('data', (text) => (command.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (note(text), (command.stderr += text)));
    command.ended = new Promise((resolve) =>
      child.on('close', (code) => resolve(Object.assign(command, { code, isOver: true }))),
    );
    return command;
  }

  return {
    folder,
    project,
    home,
    lake: path.join(home, 'lake'),
    cupel,
    run: (env, file = 'dag.yaml') => cupel(['run', file, '--json'], env),
    processes: (...roles) =>
      processesOf(folder, strangers).filter(({ role }) => roles.length === 0 || roles.includes(role)),
  };
}

/** The status of a `cupel run` that must succeed. */
export async function success(run) {
  const { code, stdout, stderr } = await run.ended;
  assert(code === 0, `cupel run ended with ${code}:\n${stderr.slice(-1500)}`);
  return JSON.parse(stdout);
}
