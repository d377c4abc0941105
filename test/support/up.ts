import { afterAll } from 'vitest';
import { type project, until } from './project.js';

type Project = ReturnType<typeof project>;

const stops: (() => Promise<unknown>)[] = [];
afterAll(() => Promise.all(stops.map((stop) => stop())));

/** Starts a command that serves until it is stopped, at the latest when the test file ends. */
export function service(where: Project, ...args: string[]) {
  const { child, output, ended } = where.start(...args);
  function stop() {
    child.kill('SIGINT');
    return ended;
  }
  stops.push(stop);
  /** Waits until it has said this. */
  async function says(news: string | RegExp) {
    const isSaid = () => (typeof news === 'string' ? output.stderr.includes(news) : news.test(output.stderr));
    await until(() => isSaid() || child.exitCode !== null).catch(() => undefined);
    if (!isSaid()) throw new Error(`cupel ${args[0]} did not say ${news}:\n${output.stderr}`);
  }
  return { child, output, ended, stop, says };
}

/** Starts `cupel up` on free ports, and adds what its `--json` prints. */
export async function startUp(where: Project, ...args: string[]) {
  const up = service(where, 'up', '--json', '--port', '0', '--ui-port', '0', '--api-port', '0', ...args);
  await up.says('Cupel is up');
  await until(() => up.output.stdout.endsWith('\n'));
  const ready: Record<'temporal' | 'namespace' | 'taskQueue' | 'ui' | 'api', string> = JSON.parse(
    up.output.stdout,
  );
  return { ...up, ...ready };
}
