import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { GB, megabytes } from './markdown.js';
import { tell } from './race.js';

/** And as much again for each GB, since the kernel walks all of a process's pages to measure it. */
const PAUSE_MS = 500;
const TELL_EVERY_MS = 30_000;

/** A process and all below it. */
export async function familyOf(pid: number): Promise<{ id: number; residentKb: number }[]> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
  const all = stdout.split('\n').map((line) => {
    const [id = 0, parent = 0, residentKb = 0] = line.trim().split(/\s+/).map(Number);
    return { id, parent, residentKb };
  });
  const family = all.filter(({ id }) => id === pid);
  for (const { id } of family) family.push(...all.filter(({ parent }) => parent === id));
  return family;
}

/** The proportional set size, in which a page that processes share counts once. Without /proc, the resident size. */
export async function familyBytes(pid: number): Promise<number> {
  let kilobytes = 0;
  for (const { id, residentKb } of await familyOf(pid)) {
    const sizes = await fs.readFile(`/proc/${id}/smaps_rollup`, 'utf8').catch(() => '');
    kilobytes += Number(/^Pss: +(\d+)/m.exec(sizes)?.[1] ?? (process.platform === 'linux' ? 0 : residentKb));
  }
  return kilobytes * 1024;
}

/** Also shows, now and then, that long work is going on. */
export async function withPeak<Result>(
  pid: number,
  work: Promise<Result>,
): Promise<Result & { peakBytes: number }> {
  const ended = new AbortController();
  let peakBytes = 0;
  async function sample(): Promise<void> {
    while (!ended.signal.aborted) {
      // A sample that fails is not worth the race.
      const bytes = await familyBytes(pid).catch(() => 0);
      peakBytes = Math.max(peakBytes, bytes);
      const pause = PAUSE_MS * (1 + bytes / GB);
      await setTimeout(pause, 0, { signal: ended.signal }).catch(() => undefined);
    }
  }
  const telling = setInterval(
    () => tell(`Still running, with a peak of ${megabytes(peakBytes)}`),
    TELL_EVERY_MS,
  );
  const stop = (): void => {
    ended.abort();
    clearInterval(telling);
  };
  const [result] = await Promise.all([work.finally(stop), sample()]);
  // A service is still there, and may be at its largest.
  return { ...result, peakBytes: Math.max(peakBytes, await familyBytes(pid)) };
}
