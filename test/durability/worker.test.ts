import { spawn } from 'node:child_process';
import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createShares } from '#dist/worker/shares.js';
import { guardAgainstStall } from '#dist/worker/stall-guard.js';
import { project, states, succeeded, until } from '../support/project.js';

const WAIT = `
  import fs from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  const untilThere = async (file) => { while (!fs.existsSync(file)) await setTimeout(20); };`;

test('a native crash and runaway memory fail no neighbour, and a false if waits for little memory', async () => {
  const user = project(
    {
      'dag.yaml': `
dag: d
defaults: { timeout: 4m }
gold:
  rows: { sql: 'from (values (1, 2), (2, 4)) as given(x, y)' }
  # These two hold half the memory until all the rest has ended.
  neighbour: { script: neighbour.js }
  another: { script: neighbour.js }
  hog: { script: hog.js, needs: [gold.rows] }
ml:
  never: { if: false, train: { from: gold.rows, target: y, features: [x], models: { linear: {} } } }
tasks:
  crash: { shell: kill -SEGV $PPID; sleep 60 }
  release: { shell: touch released, needs: [gold.hog, ml.never, tasks.crash], trigger_rule: all_done }
`,
      'neighbour.js': `${WAIT} export default async () => (await untilThere('released'), [{ ok: true }]);`,
      // It stops short of harming the machine if nothing else stops it.
      'hog.js': `${WAIT} export default async () => {
        globalThis.held = Array.from({ length: 8 }, () => Buffer.alloc(100e6, 1));
        await untilThere('never');
      };`,
    },
    { CUPEL_MEMORY: '256MB' },
  );
  const run = await user.run();
  expect(states(run)).toMatchObject({
    'gold.neighbour': 'success',
    'gold.another': 'success',
    'ml.never': 'skipped',
  });
  expect(run.tasks['gold.neighbour'].attempts).toBe(1);
  expect(run.tasks['tasks.crash'].error).toBe('Its process was killed by SIGSEGV.');
  expect(run.tasks['gold.hog'].error).toMatch(/^It was stopped at \d+ MB of memory.* 256 MB .*CUPEL_MEMORY/);
});

test('steps wait for memory in turn, so small ones do not starve a large one', async () => {
  const shares = createShares(4);
  const granted: number[] = [];
  const take = (least: number, most = least) =>
    shares
      .take({ least, most }, new AbortController().signal, () => undefined)
      .then((loan) => (granted.push(loan.count), loan));
  const first = await take(1, 2);
  const waiting = [take(3), take(1, 2)];
  await new Promise(setImmediate);
  expect(granted).toEqual([2]);
  first.giveBack();
  await Promise.all(waiting);
  expect(granted).toEqual([2, 3, 1]);
});

test('a step that is granted its shares leaves no listener behind', async () => {
  const { signal } = new AbortController();
  await createShares(4).take({ least: 1, most: 1 }, signal, () => undefined);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('a process that has stopped dead is found, and one that only waits between wakings is not', async () => {
  const stopped: string[] = [];
  for (const [name, code] of [
    ['waking', 'setInterval(() => {}, 20)'],
    ['dead', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)'],
  ]) {
    const child = spawn(process.execPath, ['-e', code]);
    const unwatch = guardAgainstStall(child.pid, () => stopped.push(name), 400);
    onTestFinished(() => (unwatch(), void child.kill('SIGKILL')));
  }
  await until(() => stopped.length > 0);
  await new Promise((resolve) => setTimeout(resolve, 800));
  expect(stopped).toEqual(['dead']);
});

test('on SIGTERM a step saves its next checkpoint, and is then handed back without spending a retry', async () => {
  const user = project({
    'dag.yaml': 'dag: d\nbronze: { pages: { script: pages.js } }',
    'pages.js': `${WAIT} export default async function* ({ state, checkpoint }) {
      if (state) return yield [{ page: 2 }];
      fs.writeFileSync('begun', '');
      await untilThere('stopping');
      yield [{ page: 1 }];
      await checkpoint(true);
      await untilThere('never');
    }`,
  });
  const { child, output, ended } = user.start('run', 'dag.yaml');
  await until(() => fs.existsSync(path.join(user.folder, 'begun')));
  child.kill('SIGTERM');
  await until(() => output.stderr.includes('Interrupted'));
  user.write({ stopping: '' });
  await ended;

  const run = succeeded(await user.runOnTemporal());
  expect(run.tasks['bronze.pages']).toMatchObject({ attempts: 2, rows: 2 });
  expect(user.log(run, 'bronze.pages')).toContain('Going on after 1 checkpoint');
});
