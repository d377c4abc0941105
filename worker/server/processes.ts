// Process ids get reused, so a process is known by its id together with a part of its command line.
import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const POLL_MS = 5;

export async function isRunning(pid: number, mark: string): Promise<boolean> {
  return (await commandLine(pid).catch(() => '')).includes(mark);
}

/** Kills the process if it is the one meant, and returns once it is gone. */
export async function endProcess(pid: number, mark: string): Promise<void> {
  while (await isRunning(pid, mark)) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
    await sleep(POLL_MS);
  }
}

async function commandLine(pid: number): Promise<string> {
  // Slim containers have no ps.
  if (process.platform === 'linux') return fs.readFile(`/proc/${pid}/cmdline`, 'utf8');
  const [program, ...args]: [string, ...string[]] =
    process.platform === 'win32'
      ? [
          'powershell',
          '-NoProfile',
          '-Command',
          `(Get-CimInstance Win32_Process -Filter ProcessId=${pid}).CommandLine`,
        ]
      : ['ps', '-ww', '-o', 'command=', '-p', String(pid)];
  return (await promisify(execFile)(program, args)).stdout;
}
